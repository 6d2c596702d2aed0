using System.IO.Compression;
using System.Net.Sockets;
using System.Text;
using Granary.Tests.Support;

namespace Granary.Tests.Server.Http;

[Collection(nameof(HostedApp))]
public sealed class BodyTests(HostedApp app)
{
    private const string Put = "{\r\n\"value\": \"Zoë\"\r\n}\r\n";
    private static readonly (string, string) Gzipped = ("Content-Encoding", "gzip");

    private readonly string _document = $"document/{Guid.NewGuid():N}";

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    [InlineData("utf-32BE")]
    public async Task Unicode_is_read_with_or_without_a_mark_or_gzip(string name)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] marked = [.. encoding.GetPreamble(), .. encoding.GetBytes(Put)];
        HttpAnswer[] answers = [await PutAsync(marked), await PutAsync(encoding.GetBytes(Put)), await PutAsync(Gzip(marked), Gzipped), await PutAsync(Gzip(marked))];
        Assert.All(answers, answer => Assert.Equal("Zoë", answer.Json.GetProperty("value").GetString()));
    }

    [Fact]
    public async Task A_blank_body_is_an_empty_object()
    {
        foreach (byte[] blank in new byte[][] { [], [.. "\r\n"u8], [0xEF, 0xBB, 0xBF], Gzip([.. " "u8]) })
        {
            Assert.Equal("""{"revision":0,"value":null}""", (await app.Http.AskAsync(_document, "get", blank)).Ok());
        }
    }

    [Theory]
    [InlineData("""{"value":1""")]
    [InlineData("""{"value":1} {}""")]
    [InlineData("""{"value":1,"ifRevison":7}""")]
    [InlineData("""{"value":1,"ifRevision":0.5}""")]
    [InlineData("{}")]
    [InlineData("null")]
    [InlineData("value=1")]
    [InlineData("""{"value":["\ud800"]}""")]
    public async Task A_body_that_does_not_fit_changes_nothing(string body)
    {
        (await PutAsync(Encoding.UTF8.GetBytes(body))).Problem(400, "invalid-message");
        Assert.Equal(404, (await app.Http.ReadAsync($"v1/actors/{_document}")).Status);
    }

    [Fact]
    public async Task Bytes_that_cannot_be_decoded_are_named()
    {
        Assert.Contains("UTF-8 at byte 15", (await PutAsync(Encoding.Latin1.GetBytes(Put))).Problem(400, "invalid-message"));
        Assert.Contains("UTF-16", (await PutAsync(Encoding.Unicode.GetBytes(Put)[..^1])).Problem(400, "invalid-message"));
        Assert.Contains("gzip", (await PutAsync(Encoding.UTF8.GetBytes(Put), Gzipped)).Problem(400, "invalid-message"));
        Assert.Contains("gzip", (await app.Http.AskAsync(_document, "get", Gzip(Encoding.UTF8.GetBytes(Put))[..10], Gzipped)).Problem(400, "invalid-message"));
        Assert.Contains("'br'", (await PutAsync([1], ("Content-Encoding", "br"))).Problem(415, "invalid-request"));
    }

    [Fact]
    public async Task The_size_limit_is_exact_and_counts_after_decompression()
    {
        byte[] largest = Encoding.UTF8.GetBytes("""{"value":1}""".PadRight(HostedApp.MaxMessageBytes));
        byte[] over = [.. largest, (byte)' '];
        (await PutAsync(largest)).Ok();
        (await PutAsync(Gzip(largest), Gzipped)).Ok();
        (await PutAsync(over)).Problem(413, "too-large");
        (await PutAsync(Gzip(over), Gzipped)).Problem(413, "too-large");
    }

    [Theory]
    [InlineData("Content-Length: 20000000\r\n\r\n", 0)]
    [InlineData("Transfer-Encoding: chunked\r\n\r\nFFFFFF\r\n", HostedApp.MaxMessageBytes + 1)]
    public async Task A_body_over_the_limit_is_refused_before_its_end(string framing, int sent)
    {
        using var connection = new TcpClient();
        await connection.ConnectAsync(app.Http.BaseAddress.Host, app.Http.BaseAddress.Port);
        await connection.GetStream().WriteAsync(Encoding.ASCII.GetBytes($"POST /v1/actors/{_document}/ask/put HTTP/1.1\r\nHost: localhost\r\n{framing}{new string(' ', sent)}"));

        using var response = new StreamReader(connection.GetStream());
        Assert.StartsWith("HTTP/1.1 413", await response.ReadLineAsync());
    }

    private static byte[] Gzip(byte[] plain)
    {
        using var compressed = new MemoryStream();
        using (var gzip = new GZipStream(compressed, CompressionLevel.Fastest))
        {
            gzip.Write(plain);
        }

        return compressed.ToArray();
    }

    private Task<HttpAnswer> PutAsync(byte[] body, params (string, string)[] headers) => app.Http.AskAsync(_document, "put", body, headers);
}
