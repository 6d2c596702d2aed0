using System.Buffers;
using System.Net.WebSockets;

namespace Granary.Client.Protocol;

/// <summary>Reads whole frames into one reused buffer, which grows no further than the frame limit allows.</summary>
internal sealed class FrameReceiver(WebSocket socket, int maxFrameBytes)
{
    private const int FirstBytes = 4 << 10;
    private const int KeptBytes = 2 * Wire.BatchBytes;

    private byte[] _buffer = ArrayPool<byte>.Shared.Rent(FirstBytes);
    private int _length;
    private bool _heard;

    public int MaxFrameBytes { get; set; } = maxFrameBytes;

    /// <summary>The frame last received. It is valid until the next is asked for.</summary>
    public ReadOnlySpan<byte> Frame => _buffer.AsSpan(0, _length);

    /// <summary>Whether anything arrived since this was last asked. Part of a frame counts, so a slow link is not taken for a dead one.</summary>
    public bool TakeHeard() => Interlocked.Exchange(ref _heard, false);

    /// <summary>Waits for the next frame. False means that the other end closed the socket.</summary>
    /// <exception cref="ProtocolException">The frame is binary, or too large.</exception>
    public async ValueTask<bool> ReceiveAsync(CancellationToken cancellation)
    {
        _length = 0;
        if (_buffer.Length > KeptBytes)
        {
            Resize(FirstBytes);
        }

        while (true)
        {
            if (_length == _buffer.Length)
            {
                Resize((int)Math.Min(2L * _length, MaxFrameBytes + 1L));
            }

            ValueWebSocketReceiveResult part = await socket.ReceiveAsync(_buffer.AsMemory(_length), cancellation).ConfigureAwait(false);
            Volatile.Write(ref _heard, true);
            _length += part.Count;
            switch (part.MessageType)
            {
                case WebSocketMessageType.Close:
                    return false;
                case WebSocketMessageType.Binary:
                    throw new ProtocolException("Frames must be text, not binary.", WebSocketCloseStatus.InvalidMessageType);
                case WebSocketMessageType.Text when _length > MaxFrameBytes:
                    throw new ProtocolException($"A frame can be at most {MaxFrameBytes} bytes (maxFrameBytes).", WebSocketCloseStatus.MessageTooBig);
                case WebSocketMessageType.Text when part.EndOfMessage:
                    return true;
            }
        }
    }

    /// <summary>Reads up to the other end's close. Dropping a connection with input unread would reset it, and lose the close reason.</summary>
    public async Task DiscardRestAsync(CancellationToken cancellation)
    {
        while ((await socket.ReceiveAsync(_buffer.AsMemory(), cancellation).ConfigureAwait(false)).MessageType != WebSocketMessageType.Close)
        {
        }
    }

    private void Resize(int bytes)
    {
        byte[] resized = ArrayPool<byte>.Shared.Rent(bytes);
        Frame.CopyTo(resized);
        ArrayPool<byte>.Shared.Return(_buffer);
        _buffer = resized;
    }
}
