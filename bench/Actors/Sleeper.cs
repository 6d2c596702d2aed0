namespace Granary.Bench.Actors;

/// <summary>Sets <paramref name="Count"/> timers for one instant, and goes to sleep.</summary>
public sealed record RingAt(DateTimeOffset At, int Count) : IMessage<Sleeper>;

public sealed record RingAfter(TimeSpan Delay, bool Sleep) : IMessage<Sleeper>;

public sealed record Ring(DateTimeOffset DueAt) : IMessage<Sleeper>;

public sealed class SleeperState
{
    public int Fired { get; set; }

    /// <summary>From the due time to the start of the handler. Negative if the timer was early.</summary>
    public double LateMilliseconds { get; set; }
}

/// <summary>Records its timers' firings. It reads the machine's clock, which the benchmark's database shares.</summary>
[ActorType("sleeper")]
public sealed class Sleeper : Actor<SleeperState>
{
    private static DateTimeOffset Now => TimeProvider.System.GetUtcNow();

    public void Handle(RingAt message)
    {
        for (int timer = 0; timer < message.Count; timer++)
        {
            Timers.Set($"ring-{timer}", message.At, new Ring(message.At));
        }

        DeactivateSelf();
    }

    public void Handle(RingAfter message)
    {
        Timers.Set("ring", message.Delay, new Ring(Now + message.Delay));
        if (message.Sleep)
        {
            DeactivateSelf();
        }
    }

    public void Handle(Ring ring)
    {
        State.Fired++;
        State.LateMilliseconds = (Now - ring.DueAt).TotalMilliseconds;
    }
}
