using Granary.Runtime.Storage;
using Granary.Runtime.Turns;

namespace Granary.Runtime.Hosting;

/// <summary>Whether this silo should be sent calls.</summary>
internal sealed class SiloReadiness(DatabaseClock clock, ActivationDirectory activations)
{
    /// <summary>It has joined its cluster, and has not left.</summary>
    public bool IsInCluster { get; set; }

    public bool IsReady => IsInCluster && clock.IsReachable && !activations.IsDraining;
}
