using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Granary.Tests.Support;
using Npgsql;

namespace Granary.Tests.Storage.Postgres;

/// <summary>Stands on loopback between a store and the test server, so that a test can cut connections or swallow answers.</summary>
internal sealed class DatabaseProxy : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private readonly NpgsqlConnectionStringBuilder server = new(TestDatabase.ServerConnectionString);
    private readonly ConcurrentQueue<Socket> sockets = [];
    private volatile bool swallowsAnswers;

    public DatabaseProxy()
    {
        listener.Start();
        ConnectionString = new NpgsqlConnectionStringBuilder(server.ConnectionString)
        {
            Host = "127.0.0.1",
            Port = ((IPEndPoint)listener.LocalEndpoint).Port,
        }.ConnectionString;
        _ = AcceptAsync();
    }

    public string ConnectionString { get; }

    /// <summary>While set, requests reach the server and nothing comes back, not even the end of a connection.</summary>
    public bool SwallowsAnswers
    {
        get => swallowsAnswers;
        set => swallowsAnswers = value;
    }

    public void CutConnections()
    {
        while (sockets.TryDequeue(out var socket))
        {
            socket.Dispose();
        }
    }

    public void Dispose()
    {
        listener.Dispose();
        CutConnections();
    }

    private async Task AcceptAsync()
    {
        while (true)
        {
            var near = await listener.AcceptSocketAsync();
            var far = new Socket(SocketType.Stream, ProtocolType.Tcp);
            sockets.Enqueue(near);
            sockets.Enqueue(far);
            await far.ConnectAsync(server.Host, server.Port);
            _ = PumpAsync(near, far, () => false);
            _ = PumpAsync(far, near, () => swallowsAnswers);
        }
    }

    private static async Task PumpAsync(Socket from, Socket to, Func<bool> swallows)
    {
        byte[] buffer = new byte[65536];
        while (await from.ReceiveAsync(buffer.AsMemory()) is > 0 and int count)
        {
            if (!swallows())
            {
                await to.SendAsync(buffer.AsMemory(0, count));
            }
        }

        if (!swallows())
        {
            to.Shutdown(SocketShutdown.Send);
        }
    }
}
