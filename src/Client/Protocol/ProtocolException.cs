using System.Net.WebSockets;

namespace Granary.Client.Protocol;

/// <summary>The other end broke the protocol. The message becomes a close reason, so it is short ASCII and quotes nothing received.</summary>
internal sealed class ProtocolException(string message, WebSocketCloseStatus status = WebSocketCloseStatus.ProtocolError) : Exception(message)
{
    public WebSocketCloseStatus Status => status;
}
