using System.Net;
using System.Net.Sockets;

namespace Granary.Tests.Cluster;

/// <summary>
/// Silo ports, each given out once. They lie above those that silos choose for themselves and below the kernel's own, so the port of a
/// killed silo, which the others go on probing, does not pass to a stranger.
/// </summary>
internal static class FreePort
{
    private const int First = 30_000;
    private const int Count = 2_700;

    private static int s_taken = Random.Shared.Next(Count);

    public static string Next() =>
        $"{Enumerable.Range(0, Count).Select(_ => First + (Interlocked.Increment(ref s_taken) % Count)).First(IsFree)}";

    private static bool IsFree(int port)
    {
        using var probe = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            probe.Bind(new IPEndPoint(IPAddress.Loopback, port));
            return true;
        }
        catch (SocketException)
        {
            return false;
        }
    }
}
