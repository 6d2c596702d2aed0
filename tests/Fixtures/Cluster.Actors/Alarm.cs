using Granary;

namespace ClusterActors;

/// <summary>Sets timers, and records when each one fired.</summary>
[ActorType("alarm")]
public sealed class Alarm : Actor<Alarm.Stored>
{
    public void Handle(SetAt set) => Timers.Set(set.Name, set.At, new Ring(set.Name));

    public void Handle(SetEvery set) => Timers.Repeat(set.Name, set.Every, new Ring(set.Name));

    public void Handle(SetCron set) => Timers.Cron(set.Name, set.Expression, new Ring(set.Name), set.TimeZone);

    public void Handle(Ring ring) => State.Firings.Add(new Firing(ring.Name, DateTimeOffset.Now));

    public int Handle(Locate _) => Environment.ProcessId;

    public sealed record SetAt(string Name, DateTimeOffset At) : IMessage<Alarm>;

    public sealed record SetEvery(string Name, TimeSpan Every) : IMessage<Alarm>;

    public sealed record SetCron(string Name, string Expression, string TimeZone) : IMessage<Alarm>;

    public sealed record Ring(string Name) : IMessage<Alarm>;

    public sealed record Locate : IQuery<Alarm, int>;

    /// <summary>The time carries the offset of the silo's own time zone.</summary>
    public sealed record Firing(string Name, DateTimeOffset At);

    public sealed class Stored
    {
        public List<Firing> Firings { get; init; } = [];
    }
}
