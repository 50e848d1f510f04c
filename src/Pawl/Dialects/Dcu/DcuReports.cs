using System.Text.Json.Nodes;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects.Dcu;

/// <summary>Mail and Telegram, as targets that hear what a run did, or in test mode what it found.</summary>
internal static class DcuReports
{
    public static void Translate(Translation into, DcuSettings settings, bool isTest)
    {
        Given? Needed(string key)
        {
            if (settings.Find(key) is null)
            {
                into.Fault($"{key.Split('.')[0]}.notifications_enabled is true, but {key} ({DcuSettings.VariableOf(key)}) is not set.", "Set it, or switch those reports off.");
            }

            return settings.Find(key);
        }

        void Add(string name, string url, string source) => into.Document.Add("notify", new JsonObject
        {
            ["url"] = url,
            ["name"] = name,
            ["events"] = (isTest ? "available check-failed trouble" : "updated rolled-back failed check-failed trouble").Split(' ').ToJsonArray(),
        }, source);

        var host = settings.Find("report.real_hostname");
        var about = string.Join(", ", new[] { settings.Find("report.real_ip")?.Text, settings.Find("report.real_docker_version")?.Text.Insert(0, "Docker ") }.OfType<string>());
        into.Document.Set("instance", about.Length == 0 ? host?.Text : $"{host?.Text ?? Environment.MachineName} ({about})", host?.Source);
        if (settings.Switch("mail.notifications_enabled", false) && (Needed("mail.from"), Needed("mail.recipients")) is ({ } from, { } to))
        {
            if (settings.Find("mail.mode") is { } mode && !mode.Text.Equals("sendmail", StringComparison.OrdinalIgnoreCase))
            {
                into.Refuse(mode, "sendmail");
            }

            var server = settings.Find("mail.relayhost") is { } relay ? $"smtp://{string.Concat(relay.Text.Split('[', ']'))}/" : "sendmail://" + (settings.Find("paths.sendmail")?.Text is ['/', ..] path ? path : "");
            var subject = settings.Find("mail.subject")?.Text ?? $"Docker Container Update Report from {host?.Text ?? Environment.MachineName}";
            var recipients = to.Text.Split([' ', ','], StringSplitOptions.RemoveEmptyEntries).Select(Uri.EscapeDataString);
            Add("mail", $"{server}?from={Uri.EscapeDataString(from.Text)}&to={string.Join(',', recipients)}&subject={Uri.EscapeDataString(subject)}", $"{from.Source}, {to.Source} or the relay host");
        }

        if (settings.Switch("telegram.notifications_enabled", false) && (Needed("telegram.bot_token"), Needed("telegram.chat_id")) is ({ } token, { } chat))
        {
            Add("telegram", $"telegram://{into.Refer("DCU_TELEGRAM_BOT_TOKEN", token.Text, token.Source)}@telegram?chats={Uri.EscapeDataString(chat.Text)}", $"{token.Source} or {chat.Source}");
        }
    }
}
