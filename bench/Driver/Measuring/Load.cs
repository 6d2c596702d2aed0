using HdrHistogram;

namespace Granary.Bench.Driver.Measuring;

/// <summary>What a number of callers got done. Latencies are in microseconds.</summary>
internal sealed record LoadResult(TimeSpan Elapsed, LongHistogram Latencies)
{
    public long Calls => Latencies.TotalCount;

    public double PerSecond => Calls / Elapsed.TotalSeconds;

    public double MillisecondsAt(double percentile) => Latencies.GetValueAtPercentile(percentile) / 1000.0;
}

/// <summary>Ways to issue calls. They know nothing of what is called, so that any system can be put under the same load.</summary>
internal static class Load
{
    private const long LongestMicroseconds = 3_600_000_000;

    /// <summary>Each caller waits for its answer before it calls again. Targets are picked at random, the same for the same seed.</summary>
    public static async Task<LoadResult> ClosedLoopAsync(int callers, int targets, TimeSpan duration, int seed, Func<int, Task> call)
    {
        var latencies = new LongHistogram(LongestMicroseconds, numberOfSignificantValueDigits: 3);
        var gate = new Lock();
        long start = Clock.Timestamp;
        await Task.WhenAll(Enumerable.Range(0, callers).Select(async caller =>
        {
            var random = new Random((seed * callers) + caller);
            while (Clock.Since(start) < duration)
            {
                long sent = Clock.Timestamp;
                await call(random.Next(targets));
                long microseconds = (long)Clock.Since(sent).TotalMicroseconds;
                lock (gate)
                {
                    latencies.RecordValue(microseconds);
                }
            }
        }));
        return new LoadResult(Clock.Since(start), latencies);
    }

    /// <summary>Makes the calls numbered from 0 in order, with at most <paramref name="window"/> unanswered, and returns the time taken.</summary>
    public static async Task<TimeSpan> InOrderAsync(int count, int window, Func<int, Task> call)
    {
        long start = Clock.Timestamp;
        var unanswered = new Queue<Task>(window);
        for (int index = 0; index < count; index++)
        {
            if (unanswered.Count == window)
            {
                await unanswered.Dequeue();
            }

            unanswered.Enqueue(call(index));
        }

        await Task.WhenAll(unanswered);
        return Clock.Since(start);
    }
}
