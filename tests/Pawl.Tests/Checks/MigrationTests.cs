using Microsoft.Data.Sqlite;
using Pawl.Store;

namespace Pawl.Tests.Checks;

public class MigrationTests
{
    [Fact]
    public void A_state_of_format_1_opens_whole()
    {
        var folder = Rig.NewFolder();
        using (var old = new SqliteConnection($"Data Source={Path.Combine(folder, Database.FileName)};Pooling=false"))
        {
            old.Open();
            using var write = old.CreateCommand();
            write.CommandText = Migrations.All[0] + """
                ; PRAGMA user_version = 1;
                INSERT INTO history (Engine, At, Name, Action, Outcome, Reason, Actor) VALUES ('e', 5, 'web', 'update', 'updated', 'healthy', 'root');
                INSERT INTO restore_points (Engine, At, Name, Swap, Image, ImageId, Container, Keep) VALUES ('e', 5, 'web', 's', 'app:1', 'sha256:1', '{}', 3);
                INSERT INTO rejections VALUES ('e', 'web', 'sha256:2', 5, 'it exited')
                """;
            write.ExecuteNonQuery();
        }

        using var state = State.Open(folder, "e", TimeProvider.System);
        Assert.Equal(new HistoryEntry { At = 5, Name = "web", Action = "update", Outcome = "updated", Reason = "healthy", Actor = "root" }, Assert.Single(state.History.Latest(null, 9)));
        Assert.Equal([new RestorePoint("web", "s", "app:1", "sha256:1", "{}", null, null, 3, 5)], state.RestorePoints.Of("web"));
        Assert.Equal([new Rejection("web", "sha256:2", 5, "it exited")], state.Rejections.All());
        Assert.Empty(state.Answers.All());
    }
}
