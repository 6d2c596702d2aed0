using System.Buffers;
using System.Globalization;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Unicode;
using Granary.Json.Errors;

namespace Granary.Json;

/// <summary>
/// Escapes only quotes, backslashes, control characters and line separators; the built-in encoders also escape emoji.
/// All text passes through here, so this is also where invalid Unicode is refused, which they would replace with U+FFFD.
/// </summary>
internal sealed class ReadableEncoder : JavaScriptEncoder
{
    private static readonly char[] PlainAscii = [.. Enumerable.Range(' ', '~' - ' ' + 1).Select(code => (char)code).Except("\"\\")];
    private static readonly SearchValues<char> PlainChars = SearchValues.Create(PlainAscii);
    private static readonly SearchValues<byte> PlainBytes = SearchValues.Create(Encoding.ASCII.GetBytes(PlainAscii));

    public override int MaxOutputCharactersPerInputCharacter => @"\u0000".Length;

    public override bool WillEncode(int unicodeScalar) => unicodeScalar is < ' ' or '"' or '\\' or (>= 0x7F and <= 0x9F) or 0x2028 or 0x2029;

    public override unsafe int FindFirstCharacterToEncode(char* text, int textLength)
    {
        var chars = new ReadOnlySpan<char>(text, textLength);
        int first = -1;
        for (int index = chars.IndexOfAnyExcept(PlainChars); index >= 0 && index < chars.Length; index++)
        {
            if (char.IsSurrogate(chars[index]) && (++index == chars.Length || !char.IsSurrogatePair(chars[index - 1], chars[index])))
            {
                throw new Refusal("holds half of a surrogate pair, which is not valid Unicode. Cut text between characters, or store it as bytes.");
            }

            if (first < 0 && WillEncode(chars[index]))
            {
                first = index;
            }
        }

        return first;
    }

    public override int FindFirstCharacterToEncodeUtf8(ReadOnlySpan<byte> utf8Text)
    {
        if (!utf8Text.ContainsAnyExcept(PlainBytes))
        {
            return -1;
        }

        return Utf8.IsValid(utf8Text) ? base.FindFirstCharacterToEncodeUtf8(utf8Text) : throw new Refusal("holds text that is not valid UTF-8. Store it as bytes.");
    }

    public override unsafe bool TryEncodeUnicodeScalar(int unicodeScalar, char* buffer, int bufferLength, out int numberOfCharactersWritten)
    {
        var destination = new Span<char>(buffer, bufferLength);
        char letter = unicodeScalar switch { '"' => '"', '\\' => '\\', '\n' => 'n', '\r' => 'r', '\t' => 't', _ => default };
        if (letter != default)
        {
            return destination.TryWrite(CultureInfo.InvariantCulture, $"\\{letter}", out numberOfCharactersWritten);
        }

        return WillEncode(unicodeScalar)
            ? destination.TryWrite(CultureInfo.InvariantCulture, $"\\u{unicodeScalar:X4}", out numberOfCharactersWritten)
            : new Rune(unicodeScalar).TryEncodeToUtf16(destination, out numberOfCharactersWritten);
    }
}
