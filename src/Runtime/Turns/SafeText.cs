using System.Text;

namespace Granary.Runtime.Turns;

/// <summary>Makes users' text fit to be stored as an error.</summary>
internal static class SafeText
{
    /// <summary>Cuts text to a length, and replaces half of a surrogate pair, which neither JSON nor a database takes.</summary>
    public static string Clip(string text, int maxLength) =>
        Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text.Length > maxLength ? string.Concat(text.AsSpan(0, maxLength - 1), "…") : text));

    /// <summary>The same, for a text column, which cannot hold U+0000 either.</summary>
    public static string ForColumn(string text, int maxLength) => Clip(text.Replace("\0", "\\u0000", StringComparison.Ordinal), maxLength);
}
