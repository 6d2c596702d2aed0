using System.Text;
using System.Threading.Channels;
using Granary.Client.Sending;

namespace Granary.Tests.Client;

[ActorType("echo")]
public interface IEcho;

public sealed record Say(string Text) : IMessage<IEcho, Say>;

internal sealed record Sent(Envelope Envelope, IAnswerSink Sink)
{
    public string Body => Encoding.UTF8.GetString(Envelope.Letter.Body);

    public void End(Answer answer) => Sink.OnAnswer(Envelope, answer);

    public void Echo() => End(Answer.Replied(Envelope.Letter.Body));
}

/// <summary>Holds each envelope for the test to answer, unless it has been told how to answer them all.</summary>
internal sealed class FakeTransport : ITransport
{
    public const long Epoch = 1_000_000_000_000;
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Channel<Sent> _held = Channel.CreateUnbounded<Sent>();

    public long? Now { get; set; } = Epoch;

    public Action<Sent>? OnSend { get; set; }

    public int Held => _held.Reader.Count;

    public void Send(Envelope envelope, IAnswerSink sink) => (OnSend ?? (sent => _held.Writer.TryWrite(sent)))(new(envelope, sink));

    public Task<Sent> NextAsync() => _held.Reader.ReadAsync().AsTask().WaitAsync(Patience);

    public List<Sent> TakeAll()
    {
        List<Sent> all = [];
        while (_held.Reader.TryRead(out Sent sent))
        {
            all.Add(sent);
        }

        return all;
    }
}
