using System.Net.WebSockets;
using Granary.Client.Protocol;
using Granary.Client.Sending;

namespace Granary.Server.Sockets;

/// <summary>One client's socket, from its hello to its close.</summary>
internal sealed class ClientConnection
{
    private readonly WebSocket _socket;
    private readonly SocketLimits _limits;
    private readonly TimeProvider _time;
    private readonly FrameReceiver _receiver;
    private readonly ClientFrameReader _reader = new();
    private readonly Outbox _outbox;
    private readonly Intake _intake;
    private readonly long _openedAt;
    private volatile bool _greeted;
    private string? _violation;

    public ClientConnection(WebSocket socket, ITransport router, int maxMessageBytes, SocketLimits limits, TimeProvider time)
    {
        (_socket, _limits, _time, _openedAt) = (socket, limits, time, time.GetTimestamp());
        _receiver = new FrameReceiver(socket, Wire.MaxFrameBytes(maxMessageBytes));
        _outbox = new Outbox(socket, router, maxMessageBytes, limits);
        _intake = new Intake(router, _outbox, limits);
    }

    /// <summary>Serves the socket until it closes, and returns how the client broke the protocol, if it did.</summary>
    public async Task<string?> RunAsync(CancellationToken stopping)
    {
        using ITimer ticks = _time.CreateTimer(_ => Tick(), null, Wire.Tick, Wire.Tick);
        using ITimer drainEnd = _time.CreateTimer(_ => _intake.GiveUp(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        using CancellationTokenRegistration onStop = stopping.Register(() =>
        {
            drainEnd.Change(_limits.DrainTimeout, Timeout.InfiniteTimeSpan);
            _intake.Drain();
        });

        Task both = Task.WhenAll(UntilBrokenAsync(_outbox.WriteAsync), UntilBrokenAsync(ReadAsync));
        await _outbox.Closing;
        using ITimer closeEnd = _time.CreateTimer(_ => _socket.Abort(), null, _limits.CloseTimeout, Timeout.InfiniteTimeSpan);
        await both;
        return _violation;
    }

    private async Task UntilBrokenAsync(Func<Task> loop)
    {
        try
        {
            await loop();
        }
        catch (Exception problem) when (problem is WebSocketException or IOException or OperationCanceledException or ObjectDisposedException)
        {
            // The client is gone. It counts whatever it has no answer to as lost, and sends that again.
            _socket.Abort();
        }
        finally
        {
            _outbox.Close(WebSocketCloseStatus.NormalClosure, "");
        }
    }

    private async Task ReadAsync()
    {
        try
        {
            while (await _receiver.ReceiveAsync(CancellationToken.None))
            {
                Handle(_reader.Read(_receiver.Frame));
                await _outbox.WaitForRoomAsync();
            }
        }
        catch (ProtocolException violation)
        {
            CloseFor(violation);
            await _receiver.DiscardRestAsync(CancellationToken.None);
        }
    }

    private void Handle(FrameKind kind)
    {
        switch (kind)
        {
            case FrameKind.Hello:
                _greeted = true;
                _outbox.Add(FrameKind.Welcome);
                break;
            case FrameKind.Ping:
                _outbox.Add(FrameKind.Pong);
                break;
            case FrameKind.Messages:
                foreach (Arrival arrival in _reader.Messages)
                {
                    _intake.Take(arrival);
                }

                break;
        }
    }

    private void Tick()
    {
        _intake.Expire();
        bool heard = _receiver.TakeHeard(), spoke = _outbox.TakeSpoke();
        if (!_greeted && _time.GetElapsedTime(_openedAt) >= _limits.HelloTimeout)
        {
            CloseFor(new ProtocolException($"No hello came within {_limits.HelloTimeout.TotalSeconds:0} s.", WebSocketCloseStatus.PolicyViolation));
        }
        else if (_greeted && heard && !spoke)
        {
            // The client's ping may be stuck behind a large frame on a slow link. An empty batch shows that its bytes are arriving.
            _outbox.Add(FrameKind.Answers);
        }
    }

    private void CloseFor(ProtocolException violation)
    {
        _violation ??= violation.Message;
        _outbox.Close(violation.Status, violation.Message);
    }
}
