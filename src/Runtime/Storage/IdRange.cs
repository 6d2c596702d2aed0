using System.Text;

namespace Granary.Runtime.Storage;

/// <summary>A listing's bounds in the order of UTF-8 bytes, so that an index serves it and no character acts as a pattern.</summary>
/// <param name="From">The lowest ID included.</param>
/// <param name="Before">The lowest ID past the end; null if there is no end.</param>
internal readonly record struct IdRange(string From, string? Before)
{
    private const int LastCodePoint = 0x10FFFF;

    public static IdRange Of(string prefix, string? after)
    {
        // No ID holds a NUL or half a surrogate pair, and a database cannot be asked about either.
        if (Storable(prefix) != prefix)
        {
            return new IdRange("", "");
        }

        string next = after is null ? "" : Storable(after) + '\u0001';
        bool pastPrefix = Encoding.UTF8.GetBytes(next).AsSpan().SequenceCompareTo(Encoding.UTF8.GetBytes(prefix)) > 0;
        return new IdRange(pastPrefix ? next : prefix, FirstWithout(prefix));
    }

    private static string Storable(string text) => Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text.Split('\0')[0]));

    private static string? FirstWithout(ReadOnlySpan<char> prefix)
    {
        while (!prefix.IsEmpty)
        {
            Rune.DecodeLastFromUtf16(prefix, out Rune last, out int length);
            prefix = prefix[..^length];
            if (last.Value < LastCodePoint)
            {
                // The code points after U+D7FF are surrogates, which UTF-8 skips.
                return $"{prefix}{new Rune(last.Value == 0xD7FF ? 0xE000 : last.Value + 1)}";
            }
        }

        return null;
    }
}
