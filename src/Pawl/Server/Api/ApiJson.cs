using System.Text.Json;
using System.Text.Json.Serialization;
using Pawl.Server.Webhooks;

namespace Pawl.Server.Api;

[JsonSourceGenerationOptions(JsonSerializerDefaults.Web, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(Page<ContainerView>)), JsonSerializable(typeof(Page<GroupView>)), JsonSerializable(typeof(Page<BackupView>)), JsonSerializable(typeof(Page<OperationView>))]
[JsonSerializable(typeof(Page<ApprovalView>)), JsonSerializable(typeof(Page<AuditEntry>)), JsonSerializable(typeof(Page<Component>)), JsonSerializable(typeof(Page<RuleView>))]
[JsonSerializable(typeof(Page<HostView>)), JsonSerializable(typeof(Page<AgentView>)), JsonSerializable(typeof(AgentEvent))]
[JsonSerializable(typeof(Page<Jobs.JobView>)), JsonSerializable(typeof(Page<StackView>)), JsonSerializable(typeof(Page<HostBackupView>)), JsonSerializable(typeof(JobEvent))]
[JsonSerializable(typeof(Receipt)), JsonSerializable(typeof(BulkReceipt)), JsonSerializable(typeof(PreviewView)), JsonSerializable(typeof(AnswerReply))]
[JsonSerializable(typeof(FleetSummary)), JsonSerializable(typeof(Widget)), JsonSerializable(typeof(ControlReply)), JsonSerializable(typeof(Revealed)), JsonSerializable(typeof(TriggerReply))]
[JsonSerializable(typeof(NotesView)), JsonSerializable(typeof(SbomView)), JsonSerializable(typeof(SettingsView)), JsonSerializable(typeof(WebhookReply))]
[JsonSerializable(typeof(AppView)), JsonSerializable(typeof(ServerView)), JsonSerializable(typeof(RuntimeView)), JsonSerializable(typeof(StoreView)), JsonSerializable(typeof(LogView)), JsonSerializable(typeof(List<LogEntry>))]
[JsonSerializable(typeof(StreamClient)), JsonSerializable(typeof(ScanEvent)), JsonSerializable(typeof(SelfUpdateEvent)), JsonSerializable(typeof(CheckedEvent)), JsonSerializable(typeof(Acknowledged))]
[JsonSerializable(typeof(UpdateBody)), JsonSerializable(typeof(BulkBody)), JsonSerializable(typeof(RollbackBody)), JsonSerializable(typeof(AnswerBody)), JsonSerializable(typeof(VerdictBody))]
[JsonSerializable(typeof(PolicyBody)), JsonSerializable(typeof(RevealBody)), JsonSerializable(typeof(TriggerBody)), JsonSerializable(typeof(RuleBody))]
internal sealed partial class ApiJson : JsonSerializerContext;
