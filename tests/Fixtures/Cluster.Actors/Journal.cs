using Granary;

namespace ClusterActors;

/// <summary>Keeps numbers in the order in which they were handled.</summary>
[ActorType("journal")]
public sealed class Journal : Actor<Journal.Stored>
{
    public async ValueTask<Appended> Handle(Append append, CancellationToken cancellation)
    {
        State.Numbers.Add(append.Number);
        if (append.Gate is not null)
        {
            await Gate.PassAsync(append.Gate, cancellation);
        }

        return new Appended(State.Numbers.Count, Environment.ProcessId);
    }

    public List<int> Handle(Read _) => State.Numbers;

    public void Handle(Crash _) => Environment.FailFast(Crash.LastWords);

    public sealed record Append(int Number, string? Gate = null) : IMessage<Journal, Appended>;

    public sealed record Read : IQuery<Journal, List<int>>;

    public sealed record Crash : IMessage<Journal>
    {
        public const string LastWords = "The journal ends its silo.";
    }

    public sealed record Appended(int Count, int Process);

    public sealed class Stored
    {
        public List<int> Numbers { get; init; } = [];
    }
}
