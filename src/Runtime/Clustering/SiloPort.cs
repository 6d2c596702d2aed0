using System.Net;
using System.Net.Sockets;
using Granary.Runtime.Settings;

namespace Granary.Runtime.Clustering;

/// <summary>
/// Chooses the port on which other silos reach this one. Orleans binds it only later, so silos that start together on one machine
/// could all find it free; each therefore holds the UDP port of the same number, as a lock, for as long as it runs.
/// </summary>
internal sealed class SiloPort : IDisposable
{
    private const int Preferred = 11111;

    private readonly Socket _claim;

    public SiloPort(GranarySettings settings)
    {
        IPAddress address = settings.AdvertisedAddress;
        Listening = IPAddress.IsLoopback(address) ? address : address.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any;
        IEnumerable<int> candidates = settings.SiloPort is { } chosen ? [chosen] : [Preferred, .. Enumerable.Range(0, 200).Select(_ => Random.Shared.Next(11112, 30000))];
        _claim = candidates.Select(TryClaim).FirstOrDefault(claim => claim is not null) ?? throw new StartupException(
            $"The silo port {settings.SiloPort ?? Preferred} on {Listening} is in use or not allowed. Set Granary:SiloPort to another, or leave it out to get a free one.");
    }

    public IPAddress Listening { get; }

    public int Number => ((IPEndPoint)_claim.LocalEndPoint!).Port;

    public void Dispose() => _claim.Dispose();

    private Socket? TryClaim(int port)
    {
        var claim = new Socket(Listening.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            claim.Bind(new IPEndPoint(Listening, port));
            using var probe = new Socket(Listening.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            probe.Bind(claim.LocalEndPoint!);
            return claim;
        }
        catch (SocketException)
        {
            claim.Dispose();
            return null;
        }
    }
}
