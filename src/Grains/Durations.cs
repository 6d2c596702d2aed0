using System.Globalization;
using System.Text.RegularExpressions;

namespace Granary;

/// <summary>Reads durations in settings, query strings and JSON. A bare number has no unit, and months and years no fixed length, so all are refused.</summary>
internal static partial class Durations
{
    /// <summary>The accepted forms, for an error message.</summary>
    public const string Forms = "such as 90s, PT90S or 00:01:30";

    // Short enough that no product with a unit overflows a decimal.
    private const string Number = @"[0-9]{1,15}(?:\.[0-9]{1,12})?";

    private static readonly (string Group, long Ticks)[] Units =
    [
        ("w", 7 * TimeSpan.TicksPerDay),
        ("d", TimeSpan.TicksPerDay),
        ("h", TimeSpan.TicksPerHour),
        ("m", TimeSpan.TicksPerMinute),
        ("s", TimeSpan.TicksPerSecond),
        ("ms", TimeSpan.TicksPerMillisecond),
    ];

    [GeneratedRegex($@"\AP(?!\z)(?:(?<w>{Number})W)?(?:(?<d>{Number})D)?(?:T(?!\z)(?:(?<h>{Number})H)?(?:(?<m>{Number})M)?(?:(?<s>{Number})S)?)?\z")]
    private static partial Regex Iso8601 { get; }

    [GeneratedRegex($@"\A(?:(?<d>{Number}) ?d|(?<h>{Number}) ?h|(?<m>{Number}) ?m|(?<s>{Number}) ?s|(?<ms>{Number}) ?ms)\z")]
    private static partial Regex WithUnit { get; }

    // TimeSpan's own parser would also take "5" as five days, and "1:30" as an hour and a half.
    [GeneratedRegex(@"\A(?:[0-9]+\.)?[0-9]{1,2}:[0-9]{2}:[0-9]{2}(?:\.[0-9]{1,7})?\z")]
    private static partial Regex Clock { get; }

    /// <summary>Reads ISO 8601 (<c>PT90S</c>), a number with a unit (<c>90s</c>) or .NET's <c>00:01:30</c>. The result is never negative.</summary>
    public static bool TryParse(string? text, out TimeSpan duration)
    {
        duration = default;
        text = text?.Trim() ?? "";
        if (Clock.IsMatch(text))
        {
            return TimeSpan.TryParseExact(text, "c", CultureInfo.InvariantCulture, out duration);
        }

        Match match = (text.StartsWith('P') ? Iso8601 : WithUnit).Match(text);
        decimal ticks = 0;
        foreach ((string group, long unit) in Units)
        {
            if (match.Groups[group] is { Success: true } amount)
            {
                ticks += decimal.Parse(amount.ValueSpan, CultureInfo.InvariantCulture) * unit;
            }
        }

        if (!match.Success || ticks > long.MaxValue)
        {
            return false;
        }

        duration = TimeSpan.FromTicks((long)ticks);
        return true;
    }
}
