using System.Net;
using System.Net.WebSockets;
using System.Text;
using System.Text.Json.Nodes;
using Granary.Client.Sending;
using Granary.Tests.Client;
using Microsoft.Extensions.Time.Testing;
using static Granary.Tests.Server.Sockets.RawClient;

namespace Granary.Tests.Server.Sockets;

public sealed class SocketEndpointTests
{
    private readonly FakeTimeProvider _time = new();

    [Theory]
    [InlineData("granary.v2", false, HttpStatusCode.BadRequest)]
    [InlineData("granary.v1", true, HttpStatusCode.ServiceUnavailable)]
    public async Task The_upgrade_is_refused_for_another_version_and_while_stopping(string protocol, bool stopping, HttpStatusCode status)
    {
        await using LoopbackSilo silo = await new LoopbackSilo().StartAsync();
        if (stopping)
        {
            silo.BeginStop();
        }

        using var client = new RawClient();
        await Assert.ThrowsAsync<WebSocketException>(() => client.OpenAsync(silo, protocol));
        Assert.Equal(status, client.Socket.HttpStatusCode);
        Assert.Equal(stopping ? null : ["granary.v1"], client.Socket.HttpResponseHeaders.GetValueOrDefault("Granary-Protocols"));
    }

    [Theory]
    [InlineData("{\"kind\":\"ping\"} x", "not valid JSON")]
    [InlineData("[]", "must be a JSON object")]
    [InlineData("{}", "'kind' is missing")]
    [InlineData("""{"kind":"hello","sender":"6f1c2a9e-3b7d-4c55-9a10-2e8f4d6b7c01"}""", "and no other")]
    [InlineData("""{"kind":"messages","messages":[ASK,{"number":"2"}]}""", "'number' must be an integer")]
    [InlineData("""{"kind":"messages","messages":[ASK],"pad":"PAD"}""", "at most 131172 bytes")]
    public async Task A_malformed_frame_closes_its_socket_with_a_reason_and_nothing_else_happens(string frame, string reason)
    {
        await using LoopbackSilo silo = await new LoopbackSilo { Settings = new() { MaxMessageBytes = 100 } }.StartAsync();
        using RawClient bad = await GreetAsync(silo), good = await GreetAsync(silo);

        await bad.SendAsync(frame.Replace("ASK", Ask(1)).Replace("PAD", new string('x', 500_000)));
        Assert.Empty(await bad.AnswersAsync());
        Assert.Contains(reason, bad.Socket.CloseStatusDescription);
        Assert.Equal(0, silo.Router.Held);

        await good.SendMessagesAsync(Ask(1));
        (await silo.Router.NextAsync()).Echo();
        Assert.Equal(["1 replied"], await good.AnswersAsync(1));
    }

    [Fact]
    public async Task A_message_that_cannot_be_taken_is_refused_alone()
    {
        await using LoopbackSilo silo = await new LoopbackSilo().StartAsync(echo: true);
        using RawClient client = await GreetAsync(silo);
        await client.SendAsync("""{"kind":"from-the-future"}""");
        await client.SendMessagesAsync(Ask(1, kind: "wish"), Ask(2, id: "\\ud800"), Ask(3, previous: 3), """{"number":4,"kind":"ask"}""", Ask(5));
        Assert.Equal(
            ["1 refused invalid-request", "2 refused invalid-id", "3 refused invalid-request", "4 refused invalid-request", "5 replied"],
            await client.AnswersAsync(5));
    }

    [Fact]
    public async Task A_number_that_is_still_unanswered_cannot_be_used_again()
    {
        await using LoopbackSilo silo = await new LoopbackSilo().StartAsync();
        using RawClient client = await GreetAsync(silo);
        await client.SendMessagesAsync(Ask(1), Ask(1));
        Assert.Empty(await client.AnswersAsync());
        Assert.Equal((WebSocketCloseStatus.ProtocolError, 1), (client.Socket.CloseStatus, silo.Router.Held));
    }

    [Theory]
    [InlineData(1, long.MaxValue)]
    [InlineData(int.MaxValue, 1)]
    public async Task A_full_socket_answers_resend_and_nothing_takes_the_place_of_a_message_that_it_follows(int count, long bytes)
    {
        await using LoopbackSilo silo = await new LoopbackSilo { Limits = new() { MaxUnanswered = count, MaxUnansweredBytes = bytes } }.StartAsync();
        using RawClient client = await GreetAsync(silo);
        await client.SendMessagesAsync(Ask(1), Ask(2, previous: 1));
        Assert.Equal(["2 resend overloaded"], await client.AnswersAsync(1));

        (await silo.Router.NextAsync()).Echo();
        silo.Router.OnSend = sent => sent.Echo();
        await client.SendMessagesAsync(Ask(3, previous: 2), Ask(2), Ask(3, previous: 2));
        Assert.Equal(["1 replied", "3 resend overloaded", "2 replied", "3 replied"], await client.AnswersAsync(4));
    }

    [Fact]
    public async Task Answers_that_wait_together_share_frames_and_no_frame_passes_the_limit()
    {
        await using LoopbackSilo silo = await new LoopbackSilo { Settings = new() { MaxMessageBytes = 1000 }, Time = _time }.StartAsync();
        silo.Router.OnSend = sent => sent.End(Answer.Replied(Text(1000)));
        using RawClient client = await GreetAsync(silo);
        await client.SendMessagesAsync(Enumerable.Range(1, 1000).Select(number => Ask(number)));

        int frames = 0;
        for (int answers = 0; answers < 1000; frames++)
        {
            JsonNode frame = await client.ReceiveAsync();
            Assert.InRange(frame.ToJsonString().Length, 1, 64 << 10);
            answers += frame["answers"].AsArray().Count;
        }

        Assert.InRange(frames, 16, 999);
    }

    [Fact]
    public async Task A_client_that_does_not_read_is_told_which_answers_were_let_go_and_then_carries_on()
    {
        await using LoopbackSilo silo = await new LoopbackSilo { Limits = new() { PauseAtAnswerBytes = 1 << 20, MaxAnswerBytes = 2 << 20 } }.StartAsync();
        using RawClient client = await GreetAsync(silo);
        await client.SendMessagesAsync(Enumerable.Range(1, 100).Select(number => Ask(number)));
        var large = Answer.Replied(Text(1 << 20));
        for (int taken = 0; taken < 100; taken++)
        {
            (await silo.Router.NextAsync()).End(large);
        }

        silo.Router.OnSend = sent => sent.Echo();
        await client.SendMessagesAsync(Ask(101));
        await client.SendMessagesAsync(Ask(102));
        List<string> answers = await client.AnswersAsync(102);
        Assert.Equal(("1 replied", "102 replied"), (answers[0], answers[^1]));
        Assert.InRange(answers.Count(answer => answer.EndsWith("lost overloaded", StringComparison.Ordinal)), 50, 99);
    }

    [Fact]
    public async Task A_message_that_the_router_never_answers_is_answered_lost_after_its_deadline()
    {
        await using LoopbackSilo silo = await new LoopbackSilo { Time = _time }.StartAsync();
        using RawClient client = await GreetAsync(silo);
        await client.SendMessagesAsync(Ask(1));
        await silo.Router.NextAsync();

        silo.Router.Now += 6000;
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(["1 lost deadline-exceeded"], await client.AnswersAsync(1));
    }

    [Fact]
    public async Task A_stopping_silo_takes_nothing_new_and_answers_all_that_it_took_before_it_closes()
    {
        await using LoopbackSilo silo = await new LoopbackSilo { Time = _time }.StartAsync();
        using RawClient client = await GreetAsync(silo);
        await client.SendMessagesAsync(Ask(1), Ask(2));
        Sent quick = await silo.Router.NextAsync();
        await silo.Router.NextAsync();

        silo.BeginStop();
        Assert.Equal("closing", (string)(await client.ReceiveAsync())["kind"]);
        await client.SendMessagesAsync(Ask(3));
        Assert.Equal(["3 resend unavailable"], await client.AnswersAsync(1));

        quick.Echo();
        _time.Advance(silo.Limits.DrainTimeout);
        Assert.Equal(["1 replied", "2 lost unavailable"], await client.AnswersAsync());
        Assert.Equal(4000, (int)client.Socket.CloseStatus);
    }

    [Fact]
    public async Task A_frame_that_arrives_slowly_gets_signs_of_life_meanwhile()
    {
        await using LoopbackSilo silo = await new LoopbackSilo().StartAsync();
        using RawClient client = await GreetAsync(silo);
        Task<JsonNode> sign = client.ReceiveAsync();
        while (!sign.IsCompleted)
        {
            await client.SendAsync(" ", whole: false);
            await Task.WhenAny(sign, Task.Delay(100));
        }

        Assert.Equal("""{"kind":"answers","answers":[]}""", (await sign).ToJsonString());
    }

    [Fact]
    public async Task A_socket_that_never_says_hello_is_closed()
    {
        await using LoopbackSilo silo = await new LoopbackSilo { Limits = new() { HelloTimeout = TimeSpan.Zero } }.StartAsync();
        using var client = new RawClient();
        await client.OpenAsync(silo);
        Assert.Null(await client.ReceiveAsync());
        Assert.Equal(WebSocketCloseStatus.PolicyViolation, client.Socket.CloseStatus);
    }

    private static byte[] Text(int bytes) => Encoding.UTF8.GetBytes($"\"{new string('x', bytes - 2)}\"");
}
