using System.Buffers;
using System.Text;
using System.Text.Unicode;

namespace Granary.Server.Http;

/// <summary>Brings JSON, as editors and shells save it, to plain UTF-8. The bytes decide, since tools often declare the wrong type.</summary>
internal static class JsonText
{
    private static readonly byte[] EmptyObject = "{}"u8.ToArray();
    private static readonly Encoding Utf16Little = new UnicodeEncoding(bigEndian: false, byteOrderMark: false, throwOnInvalidBytes: true);
    private static readonly Encoding Utf16Big = new UnicodeEncoding(bigEndian: true, byteOrderMark: false, throwOnInvalidBytes: true);
    private static readonly Encoding Utf32Little = new UTF32Encoding(bigEndian: false, byteOrderMark: false, throwOnInvalidCharacters: true);
    private static readonly Encoding Utf32Big = new UTF32Encoding(bigEndian: true, byteOrderMark: false, throwOnInvalidCharacters: true);

    /// <summary>Returns valid UTF-8 with no byte-order mark, and <c>{}</c> for a blank body.</summary>
    public static byte[] ToUtf8(byte[] body)
    {
        if (WideEncodingOf(body) is { } wide)
        {
            body = Transcode(body, wide);
        }

        if (body is [0xEF, 0xBB, 0xBF, ..])
        {
            body = body[3..];
        }

        if (!Utf8.IsValid(body))
        {
            throw new ProblemException(ErrorCodes.InvalidMessage, $"The body is not valid UTF-8 at byte {FirstInvalidByte(body)}. Send it as UTF-8 or UTF-16.");
        }

        return body.AsSpan().ContainsAnyExcept(" \t\r\n"u8) ? body : EmptyObject;
    }

    // JSON starts with an ASCII character, so the zero bytes around it show the encoding even without a mark.
    private static Encoding? WideEncodingOf(ReadOnlySpan<byte> body) => body switch
    {
        [0xFF, 0xFE, 0, 0, ..] or [_, 0, 0, 0, ..] => Utf32Little,
        [0, 0, ..] => Utf32Big,
        [0xFF, 0xFE, ..] or [_, 0, ..] => Utf16Little,
        [0xFE, 0xFF, ..] or [0, _, ..] => Utf16Big,
        _ => null,
    };

    private static byte[] Transcode(byte[] body, Encoding from)
    {
        try
        {
            return Encoding.Convert(from, Encoding.UTF8, body);
        }
        catch (DecoderFallbackException invalid)
        {
            throw new ProblemException(ErrorCodes.InvalidMessage, $"The body starts as {from.WebName.ToUpperInvariant()}, but is not valid near byte {invalid.Index}.");
        }
    }

    private static int FirstInvalidByte(ReadOnlySpan<byte> body)
    {
        int position = 0;
        while (Rune.DecodeFromUtf8(body[position..], out _, out int length) == OperationStatus.Done)
        {
            position += length;
        }

        return position;
    }
}
