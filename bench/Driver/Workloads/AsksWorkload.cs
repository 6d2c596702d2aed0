using Granary.Bench.Actors;
using Granary.Bench.Driver.Measuring;
using Granary.Bench.Driver.Rig;

namespace Granary.Bench.Driver.Workloads;

internal sealed class AsksWorkload(Options options) : IWorkload
{
    private static readonly (string Heading, string Format, Func<Round, double> Of)[] Columns =
    [
        ("asks/s", "N0", round => round.Load.PerSecond),
        ("p50 ms", "F2", round => round.Load.MillisecondsAt(50)),
        ("p99 ms", "F2", round => round.Load.MillisecondsAt(99)),
        ("turns/trip", "F1", round => round.TurnsPerTrip),
        ("silo µs", "F1", round => round.Cpu.Service.TotalMicroseconds / round.Load.Calls),
        ("driver µs", "F1", round => round.Cpu.Driver.TotalMicroseconds / round.Load.Calls),
        ("PostgreSQL µs", "F1", round => round.Cpu.Postgres.TotalMicroseconds / round.Load.Calls),
        ("silo MiB", "N0", round => round.Mebibytes),
    ];

    private readonly int _actors = options.Number("actors", 10_000, 1, 1_000_000, "actors to ask; 1 measures one hot actor");
    private readonly int _callers = options.Number("callers", 256, 1, 10_000, "asks in flight");
    private readonly TimeSpan _warmUp = options.Seconds("warm-up", 15, "of load before the first round");
    private readonly int _rounds = options.Number("rounds", 5, 1, 100, "measured rounds");
    private readonly TimeSpan _duration = options.Seconds("seconds", 10, "in each round");

    public string Method => $"""
        {_callers:N0} callers share one SDK client. Each asks one of {_actors:N0} actors, picked at random, to add 1, and waits for
        the durable reply before it asks again. One silo runs with its defaults. Every actor is woken, {_warmUp.TotalSeconds} s of load
        warm up, and {_rounds} rounds of {_duration.TotalSeconds} s are measured. A trip is one batch of commits sent to the database,
        by the silo's count. The µs columns are CPU time per turn, and memory is resident at the end of the round.
        """;

    public async Task RunAsync(Silo silo, Database database, Report report)
    {
        await silo.StartAsync();
        await using ActorClient client = await silo.ConnectAsync();
        ActorRef<Tally>[] tallies = [.. Enumerable.Range(0, _actors).Select(index => client.Get<Tally>($"tally-{index}"))];
        long[] acknowledged = new long[_actors];

        async Task AskAsync(int actor)
        {
            await tallies[actor].AskAsync(new Add(1));
            Interlocked.Increment(ref acknowledged[actor]);
        }

        await Load.InOrderAsync(_actors, _callers, AskAsync);
        await Load.ClosedLoopAsync(_callers, _actors, _warmUp, seed: 0, AskAsync);

        List<Round> rounds = [];
        for (int round = 1; round <= _rounds; round++)
        {
            SiloStats before = (await client.GetStatsAsync()).Silos.Single();
            var cpuBefore = CpuTimes.Read(silo, database);
            LoadResult load = await Load.ClosedLoopAsync(_callers, _actors, _duration, round, AskAsync);
            CpuTimes cpu = CpuTimes.Read(silo, database) - cpuBefore;
            SiloStats after = (await client.GetStatsAsync()).Silos.Single();
            rounds.Add(new Round(load, cpu, (double)(after.Turns - before.Turns) / (after.CommitRoundTrips - before.CommitRoundTrips), silo.ResidentMebibytes));
        }

        // With the silo killed, whatever it acknowledged but had not written is missing.
        await silo.KillAsync();
        Print(rounds, await database.NumberAsync("SELECT avg(octet_length(state::text))::bigint FROM granary.actors"), report);
        await CheckAsync(tallies.Select(tally => tally.Address.Id), acknowledged, database, report);
    }

    private static void Print(List<Round> rounds, long stateBytes, Report report)
    {
        static string[] Row(string label, IEnumerable<Round> over) => [label, .. Columns.Select(column => over.Select(column.Of).Median().ToString(column.Format, null))];

        report.Table(["round", .. Columns.Select(column => column.Heading)], [.. rounds.Select((round, index) => Row($"{index + 1}", [round])), Row("median", rounds)]);
        double[] rates = [.. rounds.Select(round => round.Load.PerSecond)];
        report.Paragraph($"""
            Spread: {rates.Min():N0} to {rates.Max():N0} asks/s, a range of {100 * (rates.Max() - rates.Min()) / rates.Median():F1}% of the median.
            A stored state has {stateBytes} bytes on average.
            """);
    }

    private static async Task CheckAsync(IEnumerable<string> ids, long[] acknowledged, Database database, Report report)
    {
        var stored = (await database.RowsAsync(
            "SELECT actor_id, (state->>'total')::bigint FROM granary.actors WHERE actor_type = 'tally' AND state IS NOT NULL",
            row => (row.GetString(0), row.GetInt64(1)))).ToDictionary();
        report.Check("adds stored, against those acknowledged", acknowledged.Sum(), stored.Values.Sum());
        report.Check("actors whose own total is exact", acknowledged.Length, ids.Where((id, index) => stored.GetValueOrDefault(id) == acknowledged[index]).Count());
    }

    private sealed record Round(LoadResult Load, CpuTimes Cpu, double TurnsPerTrip, double Mebibytes);
}
