using System.Net;
using System.Net.Sockets;
using Granary.Tests.Server.Hosting;
using Granary.Tests.Support;

namespace Granary.Tests.Silo;

public sealed class StartupTests
{
    [Fact]
    public async Task With_no_settings_it_keeps_data_where_it_was_started_and_logs_little()
    {
        await using SiloProcess silo = await SiloProcess.StartAsync([]);
        (await silo.Http.AskAsync("counter/visits", "add", """{"amount":5}""")).Ok();

        Assert.Equal(0, await silo.TerminateAsync());
        Assert.NotEmpty(Directory.GetFiles(Path.Combine(silo.WorkingDirectory, "granary-data")));
        Assert.Contains("granary-data", silo.Log);
        Assert.True(silo.Log.Trim().Split('\n').Length <= 8, silo.Log);
    }

    [Fact]
    public async Task A_second_process_on_one_data_directory_is_refused()
    {
        await using var database = new TestDatabase(DatabaseKind.Sqlite);
        await using SiloProcess first = await SiloProcess.StartAsync(database.Settings);
        await using var second = SiloProcess.Launch(database.Settings);

        await AssertRefusedAsync(second, database.Directory);
        Assert.Equal("0", (await first.Http.AskAsync("counter/a", "get")).Ok());
    }

    [Theory]
    [InlineData("--Granary:IdelTimeout=5s", "Did you mean 'IdleTimeout'?")]
    [InlineData("--Granary:Types:countr:IdleTimeout=5s", "Did you mean 'counter'?")]
    [InlineData("--urls=8080", "'urls'")]
    [InlineData("--Granary:DataDirectory", "--Setting=value")]
    public async Task A_bad_setting_is_printed_plainly(string argument, string expected)
    {
        await using var silo = SiloProcess.Launch([], argument);
        await AssertRefusedAsync(silo, expected);
    }

    [Fact]
    public async Task A_taken_port_is_printed_plainly()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        await using var silo = SiloProcess.Launch([], $"--urls=http://{taken.LocalEndpoint}");
        await AssertRefusedAsync(silo, $"{taken.LocalEndpoint}: address already in use");
    }

    [Fact]
    public async Task Without_its_database_it_is_live_but_not_ready()
    {
        // Bound but not listening: connections are refused, and nothing else can take the port.
        using var closed = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        closed.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        await using var silo = SiloProcess.Launch([], $"--ConnectionStrings:Granary=postgres://granary:hunter2@{closed.LocalEndPoint}/granary");
        await silo.WaitUntilListeningAsync();

        (await silo.Http.ReadAsync("healthz/live")).Ok();
        (await silo.Http.ReadAsync("healthz/ready")).Problem(503, "unavailable");
        (await silo.Http.ReadAsync("v1/actors/counter/a")).Problem(503, "unavailable");
        (await silo.Http.AskAsync("counter/a", "get?timeout=200ms")).Problem(503, "unavailable");
        Assert.Equal(0, await silo.TerminateAsync());
        Assert.DoesNotContain("hunter2", silo.Log);
    }

    [Fact]
    public async Task A_users_assembly_runs_with_its_own_dependency()
    {
        Assert.False(File.Exists(Path.Combine(AppContext.BaseDirectory, "Greeting.Phrases.dll")));
        await using SiloProcess silo = await SiloProcess.StartAsync([], $"--Granary:ActorAssemblies:0={AddGranaryTests.GreetingActors}");
        Assert.Equal("\"Welcome, Ada, for visit 1\"", (await silo.Http.AskAsync("greeter/door", "greet", """{"name":"Ada"}""")).Ok());
    }

    private static async Task AssertRefusedAsync(SiloProcess silo, string expected)
    {
        Assert.True(await silo.WaitForExitAsync() == 1, silo.Log);
        Assert.True(silo.Log.Contains("Granary cannot start") && silo.Log.Contains(expected) && !silo.Log.Contains("   at "), silo.Log);
    }
}
