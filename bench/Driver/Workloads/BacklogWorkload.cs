using Granary.Bench.Actors;
using Granary.Bench.Driver.Measuring;
using Granary.Bench.Driver.Rig;

namespace Granary.Bench.Driver.Workloads;

internal sealed class BacklogWorkload(Options options) : IWorkload
{
    private const int Tenths = 10;
    private const int DefaultMaxBacklog = 1_000_000;
    private const string CountStored = "SELECT count(*) FROM granary.messages WHERE actor_type = 'sequence'";

    private readonly int _tells = options.Number("tells", 1_000_000, Tenths, 10_000_000, "messages in the backlog");
    private readonly int _window = options.Number("window", 2000, 1, 10_000, "tells in flight");

    public string Method => $"""
        One SDK client tells one actor the numbers from 1 to {_tells:N0}, with up to {_window:N0} unacknowledged. The handler of the first
        waits for a file, so all are stored. The silo is killed with SIGKILL and restarted. Once it has woken the actor by itself,
        the file is made, and the actor checks each number against its count. That count is read from the database about every
        20 ms, and each tenth's end is interpolated. Memory is the silo's resident set at the end of the tenth. The silo has its
        defaults, but for {string.Join(" and ", Settings)}.
        """;

    private static string BlockedFile => Path.Combine(RunEnvironment.Scratch, Sequence.BlockedFile);

    private string[] Settings =>
    [
        "--Granary:Types:sequence:HandlerTimeout=1h",
        .. _tells > DefaultMaxBacklog ? [$"--Granary:Types:sequence:MaxBacklog={_tells}"] : Array.Empty<string>(),
    ];

    public async Task RunAsync(Silo silo, Database database, Report report)
    {
        await silo.StartAsync(Settings);
        double atStart = silo.ResidentMebibytes;
        List<Tenth> filled = await FillAsync(silo);
        await WaitUntilBlockedAsync(silo);

        await silo.KillAsync();
        long killed = Clock.Timestamp;
        File.Delete(BlockedFile);
        await silo.StartAsync(Settings);
        await WaitUntilBlockedAsync(silo);
        TimeSpan recovery = Clock.Since(killed);
        long stored = await database.NumberAsync(CountStored);
        double atRestart = silo.ResidentMebibytes;

        List<Tenth> drained = await DrainAsync(silo, database);
        report.Table(
            ["tenth", "told/s", "MiB, filling", "handled/s", "MiB, draining"],
            [
                ["before", "", $"{atStart:N0}", "", $"{atRestart:N0}"],
                .. filled.Zip(drained).Select((pair, index) => (string[])[$"{index + 1}", .. pair.First.Cells, .. pair.Second.Cells]),
            ]);
        report.Paragraph($"""
            Filling took {filled.Sum(tenth => tenth.Time.TotalSeconds):F1} s, and draining {drained.Sum(tenth => tenth.Time.TotalSeconds):F1} s.
            The last tenth drained at {drained[^1].PerSecond / drained[0].PerSecond:F2} times the rate of the first.
            The actor was back in its handler {recovery.TotalSeconds:F1} s after the kill.
            """);

        report.Check("messages stored after the kill, against those acknowledged", _tells, stored);
        report.Check("messages handled", _tells, await ReadStateAsync(database, "handled"));
        report.Check("messages out of order", 0, await ReadStateAsync(database, "outOfOrder"));
        report.Check("messages left", 0, await database.NumberAsync(CountStored));
    }

    private static Task WaitUntilBlockedAsync(Silo silo) => silo.WaitUntilAsync("the actor to block", () => Task.FromResult(File.Exists(BlockedFile)));

    private static Task<long> ReadStateAsync(Database database, string member) =>
        database.NumberAsync("SELECT (state->>$1)::bigint FROM granary.actors WHERE actor_type = 'sequence'", member);

    private int EndOf(int tenth) => _tells * tenth / Tenths;

    private async Task<List<Tenth>> FillAsync(Silo silo)
    {
        await using ActorClient client = await silo.ConnectAsync();
        ActorRef<Sequence> actor = client.Get<Sequence>("blocked");
        List<Tenth> tenths = [];
        for (int tenth = 0; tenth < Tenths; tenth++)
        {
            (int first, int count) = (EndOf(tenth) + 1, EndOf(tenth + 1) - EndOf(tenth));
            TimeSpan time = await Load.InOrderAsync(count, _window, index => actor.TellAsync(new Numbered(first + index)));
            tenths.Add(new Tenth(count, time, silo.ResidentMebibytes));
        }

        return tenths;
    }

    private async Task<List<Tenth>> DrainAsync(Silo silo, Database database)
    {
        await File.WriteAllTextAsync(Path.Combine(RunEnvironment.Scratch, Sequence.ReleaseFile), "");
        long start = Clock.Timestamp;
        List<Tenth> tenths = [];
        (long handled, TimeSpan seenAt, TimeSpan tenthBegan) = (0, TimeSpan.Zero, TimeSpan.Zero);
        while (tenths.Count < Tenths)
        {
            (long earlier, TimeSpan earlierAt) = (handled, seenAt);
            await silo.WaitUntilAsync($"the actor to get past message {earlier:N0} of {_tells:N0}", async () => (handled = await ReadStateAsync(database, "handled")) > earlier);
            seenAt = Clock.Since(start);
            while (tenths.Count < Tenths && EndOf(tenths.Count + 1) is var end && end <= handled)
            {
                TimeSpan endedAt = earlierAt + ((seenAt - earlierAt) * (end - earlier) / (handled - earlier));
                tenths.Add(new Tenth(end - EndOf(tenths.Count), endedAt - tenthBegan, silo.ResidentMebibytes));
                tenthBegan = endedAt;
            }

            await Clock.DelayAsync(TimeSpan.FromMilliseconds(20));
        }

        return tenths;
    }

    private sealed record Tenth(int Messages, TimeSpan Time, double Mebibytes)
    {
        public double PerSecond => Messages / Time.TotalSeconds;

        public string[] Cells => [$"{PerSecond:N0}", $"{Mebibytes:N0}"];
    }
}
