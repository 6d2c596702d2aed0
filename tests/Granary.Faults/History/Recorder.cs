using System.Collections.Concurrent;

namespace Granary.Faults.History;

/// <summary>The run's clock, and the calls that have ended.</summary>
internal sealed class Recorder
{
    private readonly long _started = TimeProvider.System.GetTimestamp();
    private readonly ConcurrentQueue<Call> _calls = new();
    private readonly Lock _gate = new();
    private long _lastTick;
    private long _lastToken;
    private long _acknowledged;

    public TimeSpan Elapsed => TimeProvider.System.GetElapsedTime(_started);

    public long Acknowledged => Interlocked.Read(ref _acknowledged);

    /// <summary>Part of each actor's ID. Moving on to fresh actors keeps their states small however long the run is.</summary>
    public long Generation => Interlocked.Read(ref _lastToken) / 10_000;

    public IReadOnlyList<Call> Calls => [.. _calls.OrderBy(call => call.Began)];

    public long NextToken() => Interlocked.Increment(ref _lastToken);

    public long Tick()
    {
        lock (_gate)
        {
            return _lastTick = Math.Max(_lastTick + 1, Elapsed.Ticks);
        }
    }

    public Call End(Call call)
    {
        call = call with { Ended = Tick() };
        _calls.Enqueue(call);
        Interlocked.Add(ref _acknowledged, call.Ending == Ending.Acknowledged ? 1 : 0);
        return call;
    }
}
