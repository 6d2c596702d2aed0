using System.Collections.Concurrent;
using Granary.Runtime.Settings;
using Granary.Server.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;

namespace Granary.Tests.Client;

/// <summary>Kestrel on a free loopback port, serving the real socket endpoint over a fake router.</summary>
internal sealed class LoopbackSilo : IAsyncDisposable
{
    private readonly ConcurrentDictionary<HttpContext, bool> _open = [];
    private WebApplication _app;

    public FakeTransport Router { get; } = new();

    public GranarySettings Settings { get; init; } = new();

    public SocketLimits Limits { get; init; } = new();

    public TimeProvider Time { get; init; } = TimeProvider.System;

    public string PathBase { get; init; } = "";

    /// <summary>Stands in front of the endpoint, which it gets as its second argument.</summary>
    public Func<HttpContext, RequestDelegate, Task> Front { get; set; } = (context, endpoint) => endpoint(context);

    public Uri Url { get; private set; }

    public async Task<LoopbackSilo> StartAsync(bool echo = false)
    {
        Router.OnSend = echo ? sent => sent.Echo() : Router.OnSend;
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().UseUrls("http://127.0.0.1:0");
        builder.Services.AddRoutingCore();
        _app = builder.Build();
        var endpoint = new SocketEndpoint(Router, Settings, _app.Lifetime, Time, NullLogger<SocketEndpoint>.Instance) { Limits = Limits };
        _app.UseWebSockets();
        _app.Map($"{PathBase}/v1/connect", async (HttpContext context) =>
        {
            _open[context] = true;
            await Front(context, endpoint.HandleAsync);
            _open.TryRemove(context, out _);
        });
        await _app.StartAsync();
        Url = new Uri(_app.Urls.Single() + PathBase);
        return this;
    }

    public void CutSockets()
    {
        foreach (HttpContext context in _open.Keys)
        {
            context.Abort();
        }
    }

    public void BeginStop() => _app.Lifetime.StopApplication();

    public async ValueTask DisposeAsync()
    {
        await _app.StopAsync(new CancellationToken(canceled: true));
        await _app.DisposeAsync();
    }
}
