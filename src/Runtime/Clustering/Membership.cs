using Granary.Runtime.Storage;

namespace Granary.Runtime.Clustering;

/// <summary>What the runtime needs to know about the cluster's silos.</summary>
internal interface IMembership
{
    /// <summary>By the database's clock, no earlier than the last time that a silo came or went, this one included.</summary>
    long LastChange { get; }

    /// <summary>Notes that this silo starts a stored message. False if it already did since the last change, so no silo has died of it since.</summary>
    bool IsFirstStartSinceChange(long position);

    /// <summary>Whether an actor is in this silo's share of the sweep. While silos disagree, an actor is swept twice or a little later.</summary>
    bool Sweeps(ActorAddress actor);
}

/// <summary>Orleans' view of the cluster.</summary>
internal sealed class Membership(IClusterMembershipService cluster, ILocalSiloDetails local, DatabaseClock clock) : IMembership
{
    private const int MaxStartsNoted = 100_000;

    private volatile View? _view;

    public long LastChange => Current.SeenAt;

    private View Current
    {
        get
        {
            ClusterMembershipSnapshot snapshot = cluster.CurrentSnapshot;
            if (_view is { } view && view.Version == snapshot.Version)
            {
                return view;
            }

            List<SiloAddress> live = [.. snapshot.Members.Values.Where(silo => silo.Status == SiloStatus.Active).Select(silo => silo.SiloAddress).Order()];
            return _view = new View(snapshot.Version, clock.Latest, live.IndexOf(local.SiloAddress), live.Count);
        }
    }

    public bool IsFirstStartSinceChange(long position)
    {
        HashSet<long> started = Current.Started;
        lock (started)
        {
            return started.Count < MaxStartsNoted ? started.Add(position) : !started.Contains(position);
        }
    }

    public bool Sweeps(ActorAddress actor) => Current is { Index: >= 0 } view && StableHash.ComputeHash(actor.Id) % view.Count == view.Index;

    private sealed record View(MembershipVersion Version, long SeenAt, int Index, int Count)
    {
        public HashSet<long> Started { get; } = [];
    }
}
