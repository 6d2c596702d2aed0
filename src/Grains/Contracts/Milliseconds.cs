namespace Granary.Contracts;

/// <summary>The runtime counts time in whole milliseconds. Conversions round up, so that nothing falls due early.</summary>
internal static class Milliseconds
{
    /// <summary>The last instant that .NET and both databases can hold. Later due times stay here.</summary>
    public static readonly long EndOfTime = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    public static long Of(TimeSpan duration) =>
        (duration.Ticks / TimeSpan.TicksPerMillisecond) + (duration.Ticks % TimeSpan.TicksPerMillisecond > 0 ? 1 : 0);

    public static long Of(DateTimeOffset instant) => Instant(Of(instant - DateTimeOffset.UnixEpoch));

    /// <summary>Brings any number into the range of instants that can be stored.</summary>
    public static long Instant(long unixMilliseconds) => Math.Clamp(unixMilliseconds, 0, EndOfTime);

    /// <summary>The instant that is a delay, of any size or sign, after another.</summary>
    public static long After(long instant, long delay) => Instant(instant + Math.Clamp(delay, -EndOfTime, EndOfTime));
}
