namespace Granary.Client.Sockets;

/// <summary>The database's clock, as silos tell it. A reading is old by the time it arrives, so the estimate is never ahead.</summary>
internal sealed class SiloClock(TimeProvider time)
{
    // NTP slews a clock by at most 500 parts per million, so this machine's is counted as running that much fast.
    private const double Rate = 0.9995;
    private static readonly TimeSpan SlowRoundTrip = TimeSpan.FromMilliseconds(250);

    private volatile Sample? _sample;

    public long? Now => _sample is { } sample ? sample.Now + (long)(time.GetElapsedTime(sample.ReceivedAt).TotalMilliseconds * Rate) : null;

    /// <summary>Takes a reading that has just arrived. A slow one may be stale, so it can move the estimate forward but never back.</summary>
    public void Observe(long now, long askedAt)
    {
        if (time.GetElapsedTime(askedAt) < SlowRoundTrip || Now is not { } estimate || now > estimate)
        {
            _sample = new Sample(now, time.GetTimestamp());
        }
    }

    private sealed record Sample(long Now, long ReceivedAt);
}
