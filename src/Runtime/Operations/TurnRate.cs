using Granary.Runtime.Turns;

namespace Granary.Runtime.Operations;

/// <summary>This silo's recent turns a second. It keeps its own readings, so the rate does not depend on who polls, or how often.</summary>
internal sealed class TurnRate : IDisposable
{
    private const int WindowSeconds = 5;

    private readonly Queue<(long At, long Turns)> _readings = new();
    private readonly Lock _gate = new();
    private readonly ActivationDirectory _activations;
    private readonly TimeProvider _time;
    private readonly ITimer _timer;

    public TurnRate(ActivationDirectory activations, TimeProvider time)
    {
        (_activations, _time) = (activations, time);
        Read();
        _timer = time.CreateTimer(_ => Read(), null, TimeSpan.FromSeconds(1), TimeSpan.FromSeconds(1));
    }

    public double PerSecond
    {
        get
        {
            lock (_gate)
            {
                (long at, long turns) = _readings.Peek();
                return Math.Round((_activations.Turns - turns) / Math.Max(_time.GetElapsedTime(at).TotalSeconds, 1), 1);
            }
        }
    }

    public void Dispose() => _timer.Dispose();

    private void Read()
    {
        lock (_gate)
        {
            _readings.Enqueue((_time.GetTimestamp(), _activations.Turns));
            if (_readings.Count > WindowSeconds)
            {
                _readings.Dequeue();
            }
        }
    }
}
