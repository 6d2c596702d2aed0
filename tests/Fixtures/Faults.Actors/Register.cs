using Granary;

namespace Faults.Actors;

public sealed record Read : IQuery<Register, long>;

public sealed record Swap(long Value) : IMessage<Register, long>;

public sealed record CompareAndSet(long Expected, long Value) : IMessage<Register, long>;

public sealed class RegisterState
{
    public long Value { get; set; }
}

/// <summary>One number, which is 0 at first and after a delete. Every reply is the value that the message found.</summary>
[ActorType("register")]
public sealed class Register : Actor<RegisterState>
{
    public long Handle(Read read) => State.Value;

    public long Handle(Swap swap)
    {
        long found = State.Value;
        State.Value = swap.Value;
        return found;
    }

    public long Handle(CompareAndSet change) => State.Value == change.Expected ? Handle(new Swap(change.Value)) : State.Value;
}
