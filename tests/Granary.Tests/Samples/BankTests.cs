using System.Text;
using Granary.Tests.Cluster;
using Granary.Tests.Packaging;
using Granary.Tests.Support;

namespace Granary.Tests.Samples;

[Collection(nameof(RunsAlone))]
public sealed class BankTests : IDisposable
{
    private const string SampleUrl = "http://localhost:8080";

    private readonly string _directory = Directory.CreateTempSubdirectory("granary-bank-").FullName;

    [Fact]
    public async Task The_client_prints_what_the_readme_says_before_and_after_the_server_is_killed()
    {
        await RunAsync(["Alice holds 100", "Alice has 70 left", "insufficient-funds"], bobHolds: "30");
        await RunAsync(["Alice holds 100", "Alice has 40 left", "insufficient-funds"], bobHolds: "60");
    }

    public void Dispose() => Directory.Delete(_directory, recursive: true);

    private static string OutputOf(string project) => Path.Combine(Checkout.Root, "samples", "Bank", project, "bin", Checkout.Configuration, Checkout.Framework);

    private async Task RunAsync(string[] clientPrints, string bobHolds)
    {
        await using var server = new Command(_directory, Command.Dotnet, [Path.Combine(OutputOf("Server"), "Bank.Server.dll"), .. Command.OnFreePorts()]);
        using HttpClient http = await server.ConnectAsync();

        Assert.Equal(clientPrints, await Command.DotnetAsync(_directory, [await CopyClientAsync(http.BaseAddress.Port)]));
        Assert.Equal(bobHolds, (await http.ReadAsync("balance/bob")).Ok());
    }

    /// <summary>
    /// The client's URL is a literal, port 8080 may be someone else's, and the SDK uses no proxy for loopback. So the test runs a copy of the
    /// built client in which that one string is overwritten. 127.1 is 127.0.0.1, in a form short enough to fit.
    /// </summary>
    private async Task<string> CopyClientAsync(int port)
    {
        string built = OutputOf("Client");
        string copy = Directory.CreateDirectory(Path.Combine(_directory, "client")).FullName;
        foreach (string file in Directory.GetFiles(built))
        {
            File.Copy(file, Path.Combine(copy, Path.GetFileName(file)), overwrite: true);
        }

        string client = Path.Combine(copy, "Bank.Client.dll");
        byte[] image = await File.ReadAllBytesAsync(client);
        byte[] literal = Encoding.Unicode.GetBytes(SampleUrl);
        Assert.Equal(1, image.AsSpan().Count(literal));
        Encoding.Unicode.GetBytes($"http://127.1:{port}".PadRight(SampleUrl.Length)).CopyTo(image, image.AsSpan().IndexOf(literal));
        await File.WriteAllBytesAsync(client, image);
        return client;
    }
}
