using System.Buffers;
using System.IO.Compression;
using System.IO.Pipelines;
using Granary.Contracts;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Granary.Server.Http;

/// <summary>Reads a body within a size limit, which holds both before and after decompression. It stops reading at the limit.</summary>
internal static class RequestBody
{
    private static ReadOnlySpan<byte> GzipMagic => [0x1F, 0x8B];

    public static async ValueTask<byte[]> ReadAsync(HttpContext context, int limit)
    {
        HttpRequest request = context.Request;
        bool declaredGzip = DeclaresGzip(request);
        if (request.ContentLength > limit)
        {
            throw TooLarge(limit);
        }

        // The server's own limit may be the lower one. It counts the framing of chunks too, hence the margin.
        if (context.Features.Get<IHttpMaxRequestBodySizeFeature>() is { IsReadOnly: false } server && server.MaxRequestBodySize < 2L * limit)
        {
            server.MaxRequestBodySize = 2L * limit;
        }

        PipeReader reader = request.BodyReader;
        ReadResult read = await reader.ReadAsync();
        while (!read.IsCompleted && read.Buffer.Length <= limit)
        {
            reader.AdvanceTo(read.Buffer.Start, read.Buffer.End);
            read = await reader.ReadAsync();
        }

        byte[]? body = read.Buffer.Length <= limit ? read.Buffer.ToArray() : null;
        reader.AdvanceTo(read.Buffer.End);
        return body switch
        {
            null => throw TooLarge(limit),
            [] => body,

            // No JSON starts as gzip does, so a compressed file that is sent without the header is safe to recognize.
            _ => declaredGzip || body.AsSpan().StartsWith(GzipMagic) ? Inflate(body, limit) : body,
        };
    }

    private static bool DeclaresGzip(HttpRequest request) => request.Headers.ContentEncoding.ToString().ToLowerInvariant() switch
    {
        "" or "identity" => false,
        "gzip" or "x-gzip" => true,
        var other => throw new ProblemException(new Problem(
            StatusCodes.Status415UnsupportedMediaType, ErrorCodes.InvalidRequest, $"Content-Encoding must be gzip or absent, but is {Spelling.Quote(other)}.")),
    };

    private static byte[] Inflate(byte[] compressed, int limit)
    {
        var inflated = new ArrayBufferWriter<byte>();
        try
        {
            using var gzip = new GZipStream(new MemoryStream(compressed), CompressionMode.Decompress);
            while (gzip.Read(inflated.GetSpan(4096)) is > 0 and var count)
            {
                inflated.Advance(count);
                if (inflated.WrittenCount > limit)
                {
                    throw TooLarge(limit);
                }
            }
        }
        catch (InvalidDataException)
        {
            throw NotGzip();
        }

        // GZipStream takes a cut-off stream for a finished one, and its empty output would pass for {}.
        // A whole stream of nothing is at least 20 bytes, and ends in a checksum and a length of zero.
        bool isCutOff = inflated.WrittenCount == 0 && (compressed.Length < 20 || compressed.AsSpan(^8).ContainsAnyExcept((byte)0));
        return isCutOff ? throw NotGzip() : inflated.WrittenSpan.ToArray();
    }

    private static ProblemException NotGzip() => new(ErrorCodes.InvalidMessage, "The body is not valid gzip: it is damaged, cut off, or was never compressed.");

    private static ProblemException TooLarge(int limit) => new(ErrorCodes.TooLarge, $"The message is over the limit of {limit} bytes (MaxMessageBytes).");
}
