using Granary;

namespace ClusterActors;

/// <summary>A counter that says which process ran it, and remembers where its hooks ran.</summary>
[ActorType("tally")]
public sealed class Tally : Actor<Tally.Stored>
{
    public Added Handle(Add add) => new(State.Total += add.Amount, Environment.ProcessId);

    public Stored Handle(Read _) => State;

    public int Handle(Locate _) => Environment.ProcessId;

    protected override ValueTask OnDeactivateAsync(CancellationToken cancellation)
    {
        State.DeactivatedIn.Add(Environment.ProcessId);
        return default;
    }

    public sealed record Add(long Amount) : IMessage<Tally, Added>;

    public sealed record Read : IQuery<Tally, Stored>;

    public sealed record Locate : IQuery<Tally, int>;

    public sealed record Added(long Total, int Process);

    public sealed class Stored
    {
        public long Total { get; set; }

        public List<int> DeactivatedIn { get; init; } = [];
    }
}
