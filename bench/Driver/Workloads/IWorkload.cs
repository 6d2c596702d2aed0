using Granary.Bench.Driver.Rig;

namespace Granary.Bench.Driver.Workloads;

/// <summary>One command of <c>bench/run</c>. It reads its <see cref="Options"/> when it is constructed.</summary>
internal interface IWorkload
{
    /// <summary>What the run does, with its actual sizes, for a reader of the figures.</summary>
    string Method { get; }

    /// <summary>Starts the silo on the empty database, measures, and ends with checks against storage.</summary>
    Task RunAsync(Silo silo, Database database, Report report);
}
