namespace Granary.Bench.Driver.Rig;

/// <summary>What <c>bench/run</c> has prepared, and will remove.</summary>
internal static class RunEnvironment
{
    public static string Postgres => Read("GRANARY_BENCH_POSTGRES");

    public static string SiloAssembly => Read("GRANARY_BENCH_SILO");

    public static string ActorAssembly => Read("GRANARY_BENCH_ACTORS");

    /// <summary>An empty directory, in which the silo runs.</summary>
    public static string Scratch => Read("GRANARY_BENCH_SCRATCH");

    private static string Read(string name) =>
        Environment.GetEnvironmentVariable(name) ?? throw new BenchException($"{name} is not set. Start this program with bench/run.");
}
