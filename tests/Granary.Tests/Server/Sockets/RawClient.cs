using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using Granary.Tests.Client;

namespace Granary.Tests.Server.Sockets;

/// <summary>A client that follows docs/protocol.md and shares no code with the SDK.</summary>
internal sealed class RawClient : IDisposable
{
    private readonly CancellationTokenSource _patience = new(FakeTransport.Patience);

    public ClientWebSocket Socket { get; } = new() { Options = { Proxy = null, CollectHttpResponseDetails = true } };

    public static string Ask(long number, long previous = 0, string id = "a", string kind = "ask") =>
        $$"""{"number":{{number}},"kind":"{{kind}}","previous":{{previous}},"deadline":{{FakeTransport.Epoch + 1000}},"type":"echo","id":"{{id}}","name":"say"}""";

    public static async Task<RawClient> GreetAsync(LoopbackSilo silo)
    {
        var client = new RawClient();
        await client.OpenAsync(silo);
        await client.SendAsync($$"""{"kind":"hello","sender":"{{Guid.NewGuid()}}"}""");
        Assert.Equal("welcome", (string)(await client.ReceiveAsync())["kind"]);
        return client;
    }

    public Task OpenAsync(LoopbackSilo silo, string protocol = "granary.v1")
    {
        Socket.Options.AddSubProtocol(protocol);
        return Socket.ConnectAsync(new Uri($"ws://{silo.Url.Authority}/v1/connect"), _patience.Token);
    }

    public Task SendAsync(string text, bool whole = true) => Socket.SendAsync(Encoding.UTF8.GetBytes(text), WebSocketMessageType.Text, whole, _patience.Token);

    public Task SendMessagesAsync(params IEnumerable<string> messages) => SendAsync($$"""{"kind":"messages","messages":[{{string.Join(',', messages)}}]}""");

    /// <summary>The next frame, or null at the close.</summary>
    public async Task<JsonNode?> ReceiveAsync()
    {
        using var frame = new MemoryStream();
        byte[] buffer = new byte[16 << 10];
        WebSocketReceiveResult part;
        do
        {
            part = await Socket.ReceiveAsync(buffer, _patience.Token);
            frame.Write(buffer, 0, part.Count);
        }
        while (!part.EndOfMessage);
        return part.MessageType == WebSocketMessageType.Close ? null : JsonNode.Parse(frame.ToArray());
    }

    /// <summary>Collects answers as "number kind code", until there are enough or the socket closes.</summary>
    public async Task<List<string>> AnswersAsync(int count = int.MaxValue)
    {
        List<string> answers = [];
        while (answers.Count < count && await ReceiveAsync() is { } frame)
        {
            answers.AddRange((frame["answers"]?.AsArray() ?? []).Select(answer => $"{answer["number"]} {answer["kind"]} {answer["code"]}".TrimEnd()));
        }

        return answers;
    }

    public void Dispose()
    {
        Socket.Dispose();
        _patience.Dispose();
    }
}
