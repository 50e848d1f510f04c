using Pawl.Events;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>Shows pulls as bars on a terminal, and as a line each elsewhere.</summary>
internal static class PullBars
{
    /// <param name="isAlone">No other host writes to the terminal meanwhile.</param>
    public static Task ShowAsync(Invocation at, EventStream events, Func<Task> pull, bool isAlone) => !at.Terminal.ShowsProgress || !isAlone
        ? ListenAsync(events, pull, Once(news => at.Log.Info($"pulling {news.Image}")))
        : at.Terminal.Remarks.Progress().Columns(new TaskDescriptionColumn { Alignment = Justify.Left }, new ProgressBarColumn(), new PercentageColumn(), new DownloadedColumn()).StartAsync(display =>
        {
            var bars = new Dictionary<string, ProgressTask>();
            return ListenAsync(events, pull, news =>
            {
                var bar = bars.TryGetValue(news.Image, out var known) ? known : bars[news.Image] = display.AddTask(Markup.Escape(Printable.Line(news.Image, 60)), maxValue: 1);
                bar.IsIndeterminate = news is { Total: 0, Finished: false };
                bar.MaxValue = Math.Max(bar.MaxValue, news.Total);
                bar.Value = news.Finished ? bar.MaxValue : news.Done;
            });
        });

    private static Action<Pulling> Once(Action<Pulling> show)
    {
        var seen = new HashSet<string>();
        return news =>
        {
            if (seen.Add(news.Image))
            {
                show(news);
            }
        };
    }

    private static async Task ListenAsync(EventStream events, Func<Task> pull, Action<Pulling> show)
    {
        var gate = new Lock();
        void Listen(PawlEvent news)
        {
            lock (gate)
            {
                if (news is Pulling pulling)
                {
                    show(pulling);
                }
            }
        }

        events.Published += Listen;
        await pull();
        events.Published -= Listen;
    }
}
