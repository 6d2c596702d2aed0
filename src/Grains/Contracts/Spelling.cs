using System.Buffers;
using System.Globalization;
using System.Text;

namespace Granary.Contracts;

/// <summary>Puts a name that someone mistyped into an error: safely quoted, and beside the one they probably meant.</summary>
internal static class Spelling
{
    /// <summary>Enough for any valid name, and small enough that a hostile one costs little to compare or print.</summary>
    private const int MaxLength = 128;

    /// <summary>The known name that is fewest slips away, ignoring case, or null if none is close.</summary>
    public static string? Nearest(string given, IEnumerable<string> known)
    {
        if (given.Length is 0 or > MaxLength)
        {
            return null;
        }

        return known
            .Select(name => (Name: name, Slips: Distance(given.ToUpperInvariant(), name.ToUpperInvariant()), Length: Math.Max(name.Length, given.Length)))
            .Where(match => match.Slips <= Math.Clamp(match.Length / 3, 1, 4))
            .OrderBy(match => match.Slips)
            .ThenBy(match => match.Name, StringComparer.Ordinal)
            .Select(match => match.Name)
            .FirstOrDefault();
    }

    /// <summary>The text in single quotes, cut short if it is long, with whatever a terminal or log could act on escaped.</summary>
    public static string Quote(string untrusted)
    {
        var quoted = new StringBuilder("'");
        ReadOnlySpan<char> rest = untrusted;
        while (!rest.IsEmpty && quoted.Length <= MaxLength)
        {
            bool visible = Rune.DecodeFromUtf16(rest, out Rune rune, out int length) == OperationStatus.Done
                && Rune.GetUnicodeCategory(rune) is not (UnicodeCategory.Control or UnicodeCategory.Format or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator);
            foreach (char unit in rest[..length])
            {
                _ = visible ? quoted.Append(unit) : quoted.Append(CultureInfo.InvariantCulture, $"\\u{(int)unit:X4}");
            }

            rest = rest[length..];
        }

        return quoted.Append(rest.IsEmpty ? "'" : "...'").ToString();
    }

    /// <summary>Counts insertions, deletions, replacements and swaps of neighbours.</summary>
    private static int Distance(string from, string to)
    {
        int[] older = new int[to.Length + 1], above = new int[to.Length + 1], row = [.. Enumerable.Range(0, to.Length + 1)];
        for (int i = 1; i <= from.Length; i++)
        {
            (older, above, row) = (above, row, older);
            row[0] = i;
            for (int j = 1; j <= to.Length; j++)
            {
                row[j] = Math.Min(Math.Min(above[j], row[j - 1]) + 1, above[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1));
                if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
                {
                    row[j] = Math.Min(row[j], older[j - 2] + 1);
                }
            }
        }

        return row[^1];
    }
}
