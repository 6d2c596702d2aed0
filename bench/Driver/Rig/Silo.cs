using System.Collections.Concurrent;
using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Granary.Bench.Driver.Measuring;

namespace Granary.Bench.Driver.Rig;

/// <summary>The shipped silo as a process of its own. It can be stopped and started again, on the same loopback ports.</summary>
internal sealed partial class Silo : IAsyncDisposable
{
    private const int SigTerm = 15;
    private const int LogLines = 40;
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(90);

    private readonly ConcurrentQueue<string> _log = new();
    private readonly Uri _url;
    private readonly int _siloPort;
    private Process? _process;

    public Silo()
    {
        using TcpListener http = new(IPAddress.Loopback, 0), peers = new(IPAddress.Loopback, 0);
        http.Start();
        peers.Start();
        (_url, _siloPort) = (new Uri($"http://{http.LocalEndpoint}"), ((IPEndPoint)peers.LocalEndpoint).Port);
    }

    public string Log => string.Join('\n', _log);

    public TimeSpan Cpu => ProcFiles.Cpu(Running.Id);

    public double ResidentMebibytes => ProcFiles.ResidentMebibytes(Running.Id);

    private Process Running => _process is { HasExited: false } ? _process : throw new BenchException($"The silo exited with code {_process?.ExitCode}.");

    /// <summary>Returns once the silo is ready. Each setting has the form <c>--Name=value</c>.</summary>
    public async Task StartAsync(params string[] settings)
    {
        string[] arguments =
        [
            RunEnvironment.SiloAssembly,
            $"--urls={_url}",
            $"--Granary:SiloPort={_siloPort}",
            $"--ConnectionStrings:Granary={RunEnvironment.Postgres}",
            $"--Granary:ActorAssemblies:0={RunEnvironment.ActorAssembly}",
            .. settings,
        ];
        var start = new ProcessStartInfo("dotnet", arguments) { WorkingDirectory = RunEnvironment.Scratch, RedirectStandardOutput = true, RedirectStandardError = true };

        // A developer's own settings would replace the defaults that are being measured.
        foreach (string name in start.Environment.Keys.Where(name => Setting().IsMatch(name)).ToArray())
        {
            start.Environment.Remove(name);
        }

        _process = Process.Start(start)!;
        _process.OutputDataReceived += Record;
        _process.ErrorDataReceived += Record;
        _process.BeginOutputReadLine();
        _process.BeginErrorReadLine();

        using var http = new HttpClient();
        await WaitUntilAsync("the silo to be ready", () => IsReadyAsync(http));
    }

    public Task<ActorClient> ConnectAsync() => ActorClient.ConnectAsync(_url);

    /// <summary>Polls for something that this silo has to bring about, and gives up at once if it exits.</summary>
    public async Task WaitUntilAsync(string what, Func<Task<bool>> isDone, TimeSpan? interval = null)
    {
        long start = Clock.Timestamp;
        while (!await isDone())
        {
            _ = Running;
            if (Clock.Since(start) > Patience)
            {
                throw new BenchException($"Waited {Patience.TotalSeconds} s for {what}.");
            }

            await Clock.DelayAsync(interval ?? TimeSpan.FromMilliseconds(20));
        }
    }

    /// <summary>Stops it gracefully, with SIGTERM.</summary>
    public async Task StopAsync()
    {
        Process process = Running;
        if (Signal(process.Id, SigTerm) == 0)
        {
            await process.WaitForExitAsync().WaitAsync(Patience, TimeProvider.System).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }

        if (process is not { HasExited: true, ExitCode: 0 })
        {
            throw new BenchException("The silo did not stop cleanly on SIGTERM.");
        }

        process.Dispose();
        _process = null;
    }

    /// <summary>As <c>kill -9</c>.</summary>
    public async Task KillAsync()
    {
        using Process? process = Interlocked.Exchange(ref _process, null);
        if (process is not null)
        {
            process.Kill();
            await process.WaitForExitAsync();
        }
    }

    public async ValueTask DisposeAsync() => await KillAsync();

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Signal(int process, int signal);

    [GeneratedRegex("^(ASPNETCORE_|(DOTNET_)?(Granary|ConnectionStrings|Kestrel|Logging)(__|:))", RegexOptions.IgnoreCase)]
    private static partial Regex Setting();

    private async Task<bool> IsReadyAsync(HttpClient http)
    {
        try
        {
            using HttpResponseMessage answer = await http.GetAsync(new Uri(_url, "/healthz/ready"));
            return answer.IsSuccessStatusCode;
        }
        catch (HttpRequestException)
        {
            return false;
        }
    }

    private void Record(object sender, DataReceivedEventArgs line)
    {
        _log.Enqueue(line.Data ?? "");
        if (_log.Count > LogLines)
        {
            _log.TryDequeue(out _);
        }
    }
}
