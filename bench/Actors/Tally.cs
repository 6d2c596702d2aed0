namespace Granary.Bench.Actors;

public sealed record Add(long Amount) : IMessage<Tally, long>;

/// <summary>About 220 bytes of JSON, in members of several kinds, as a small business record would be.</summary>
public sealed class TallyState
{
    public long Total { get; set; }

    public long LastAmount { get; set; }

    public bool IsOpen { get; set; } = true;

    public string Owner { get; set; } = "Northern Grain Cooperative";

    public string Address { get; set; } = "Warehouse 12, 480 Harbour Road, Port Ellis";

    public string Note { get; set; } = "Weighed and graded on arrival, and settled at the end of each calendar month.";
}

/// <summary>Changes its state in every turn, so that every reply waits for a write.</summary>
[ActorType("tally")]
public sealed class Tally : Actor<TallyState>
{
    public long Handle(Add add)
    {
        State.LastAmount = add.Amount;
        return State.Total += add.Amount;
    }
}
