namespace Granary.Runtime.Operations;

/// <summary>
/// Shares a count among its callers for a time that grows with what was counted. Polling can then take only a small share of a
/// silo or a database of any size, while a small one is always described as it is.
/// </summary>
/// <param name="take">Counts afresh.</param>
/// <param name="sizeOf">How many things a count had to look at.</param>
/// <param name="time">Measures a count's age.</param>
internal sealed class Sampled<T>(Func<Task<T>> take, Func<T, long> sizeOf, TimeProvider time)
{
    private static readonly TimeSpan KeptPerItem = TimeSpan.FromMicroseconds(4);
    private static readonly TimeSpan LongestKept = TimeSpan.FromSeconds(5);

    private readonly Lock _gate = new();
    private Task<T>? _latest;
    private long _takenAt;
    private TimeSpan _keptFor;

    public Task<T> GetAsync()
    {
        lock (_gate)
        {
            bool isUsable = _latest is { IsCompleted: false } || (_latest is { IsCompletedSuccessfully: true } && time.GetElapsedTime(_takenAt) < _keptFor);
            return isUsable ? _latest! : _latest = Task.Run(TakeAsync);
        }
    }

    private async Task<T> TakeAsync()
    {
        T value = await take();
        TimeSpan kept = KeptPerItem * sizeOf(value);
        lock (_gate)
        {
            (_takenAt, _keptFor) = (time.GetTimestamp(), kept < LongestKept ? kept : LongestKept);
        }

        return value;
    }
}
