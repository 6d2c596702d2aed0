namespace Granary.Tests.Runtime.Turns;

public sealed record AddTwice(int Value) : IMessage<Original>;

[MessageName("add")]
public sealed record AddLater(int Value) : IMessage<Original>;

public sealed class OriginalState
{
    public List<int> Values { get; } = [];
}

[ActorType("tally")]
public sealed class Original : Actor<OriginalState>
{
    public void Handle(AddTwice add)
    {
        State.Values.Add(add.Value);
        Timers.Set("again", TimeSpan.FromSeconds(2), new AddLater(add.Value));
    }

    public void Handle(AddLater add) => State.Values.Add(add.Value);
}

public sealed record Add(int Value) : IMessage<Renamed, List<int>>;

public sealed class RenamedState
{
    public List<int> Values { get; } = [];
}

/// <summary>A later version of <see cref="Original"/>, with nothing in common but its stored names.</summary>
[ActorType("Tally")]
public sealed class Renamed : Actor<RenamedState>
{
    public List<int> Handle(Add add)
    {
        State.Values.Add(add.Value);
        return State.Values;
    }
}
