namespace Granary.Silo.Actors;

/// <summary>A 64-bit number that starts at 0.</summary>
[ActorType("counter")]
internal sealed class Counter : Actor<Counter.Stored>
{
    public long Handle(Add add)
    {
        Int128 sum = (Int128)State.Value + add.Amount;
        return sum < long.MinValue || sum > long.MaxValue
            ? throw new RejectedException("overflow", $"Adding {add.Amount} to {State.Value} does not fit in 64 bits.")
            : State.Value = (long)sum;
    }

    public long Handle(Get _) => State.Value;

    public sealed record Add(long Amount) : IMessage<Counter, long>;

    public sealed record Get : IQuery<Counter, long>;

    public sealed class Stored
    {
        public long Value { get; set; }
    }
}
