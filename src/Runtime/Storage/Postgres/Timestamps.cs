namespace Granary.Runtime.Storage.Postgres;

/// <summary>Converts between Unix milliseconds and what Npgsql takes for <c>timestamptz</c>. Past the year 9999 lies <c>infinity</c>.</summary>
internal static class Timestamps
{
    private static readonly long Earliest = DateTimeOffset.MinValue.ToUnixTimeMilliseconds();
    private static readonly long Latest = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    public static DateTime From(long milliseconds) => milliseconds > Latest
        ? DateTimeOffset.MaxValue.UtcDateTime
        : DateTimeOffset.FromUnixTimeMilliseconds(Math.Max(milliseconds, Earliest)).UtcDateTime;

    public static long ToMilliseconds(DateTimeOffset time) => time == DateTimeOffset.MaxValue ? long.MaxValue : time.ToUnixTimeMilliseconds();
}
