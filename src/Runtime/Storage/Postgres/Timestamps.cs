using System.Data.Common;

namespace Granary.Runtime.Storage.Postgres;

/// <summary>Converts between Unix milliseconds and what Npgsql takes for <c>timestamptz</c>. Past the year 9999 lies <c>infinity</c>.</summary>
internal static class Timestamps
{
    private static readonly long Earliest = DateTimeOffset.MinValue.ToUnixTimeMilliseconds();
    private static readonly long Latest = DateTimeOffset.MaxValue.ToUnixTimeMilliseconds();

    public static DateTime From(long milliseconds) => milliseconds > Latest
        ? DateTimeOffset.MaxValue.UtcDateTime
        : DateTimeOffset.FromUnixTimeMilliseconds(Math.Max(milliseconds, Earliest)).UtcDateTime;

    /// <summary>For a time that travels as text, in which the latest <see cref="DateTime"/> does not stand for <c>infinity</c>.</summary>
    public static DateTime Finite(long milliseconds) => From(Math.Min(milliseconds, Latest));

    public static long Read(DbDataReader row, int column) => ToMilliseconds(row.GetFieldValue<DateTimeOffset>(column));

    public static long ToMilliseconds(DateTimeOffset time) => time == DateTimeOffset.MaxValue ? long.MaxValue : time.ToUnixTimeMilliseconds();
}
