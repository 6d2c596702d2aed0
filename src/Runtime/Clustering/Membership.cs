using Granary.Runtime.Storage;

namespace Granary.Runtime.Clustering;

/// <summary>What the runtime needs to know about the cluster's silos.</summary>
internal interface IMembership
{
    /// <summary>By the database's clock, no earlier than the last time that a silo came or went, this one included.</summary>
    long LastChange { get; }

    /// <summary>Whether an actor is in this silo's share of the sweep. While silos disagree, an actor is swept twice or a little later.</summary>
    bool Sweeps(ActorAddress actor);
}

/// <summary>Orleans' view of the cluster.</summary>
internal sealed class Membership(IClusterMembershipService cluster, ILocalSiloDetails local, DatabaseClock clock) : IMembership
{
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

    public bool Sweeps(ActorAddress actor) => Current is { Index: >= 0 } view && StableHash.ComputeHash(actor.Id) % view.Count == view.Index;

    private sealed record View(MembershipVersion Version, long SeenAt, int Index, int Count);
}
