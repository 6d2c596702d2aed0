using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using Granary.Client.Sending;
using Granary.Contracts;
using Granary.Json;
using Granary.Runtime.Catalog;
using Granary.Runtime.Commits;
using Granary.Runtime.Hosting;
using Granary.Runtime.Settings;
using Granary.Runtime.Storage;
using Granary.Runtime.Turns;
using Granary.Tests.Support;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;

namespace Granary.Tests.Runtime;

/// <summary>A real silo in the test's process, on a database of its own. A test fails if the runtime reports a broken invariant.</summary>
public abstract class SiloHarness(DatabaseKind kind) : IAsyncLifetime, ILoggerProvider, ILogger
{
    protected static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private readonly ConcurrentQueue<(LogLevel Level, string Text)> _log = new();
    private IHost _host;

    protected TestDatabase Database { get; } = new(kind);

    protected Stage Stage { get; } = new();

    protected IEnumerable<string> Log => _log.Select(entry => entry.Text);

    protected IActorClient Client => _host.Services.GetRequiredService<IActorClient>();

    private protected SiloServices Silo => _host.Services.GetRequiredService<SiloServices>();

    private protected CommitTap.Interceptor OnCommit { get; set; }

    private protected GranarySettings Settings { get; set; } = new() { Defaults = new() { RetryDelay = TimeSpan.FromMilliseconds(20) } };

    private protected Type[] Actors { get; set; } = [typeof(Puppet)];

    public Task InitializeAsync() => RestartAsync();

    public async Task DisposeAsync()
    {
        OnCommit = null;
        await StopAsync();
        await Database.DisposeAsync();
        Assert.Empty(_log.Where(entry => entry.Level == LogLevel.Critical || entry.Text.Contains("chore", StringComparison.Ordinal)).Select(entry => entry.Text));
    }

    public void Dispose() => GC.SuppressFinalize(this);

    ILogger ILoggerProvider.CreateLogger(string categoryName) => this;

    IDisposable ILogger.BeginScope<TState>(TState state) => null;

    bool ILogger.IsEnabled(LogLevel logLevel) => true;

    void ILogger.Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        _log.Enqueue((logLevel, $"{formatter(state, exception)} {exception}"));

    protected static TaskCompletionSource Signal() => new(TaskCreationOptions.RunContinuationsAsynchronously);

    protected static ActorAddress At(string id) => new("puppet", id);

    protected static async Task<ActorException> FailsAsync(string code, Task call, Outcome outcome = Outcome.NotApplied)
    {
        ActorException failure = await Assert.ThrowsAsync<ActorException>(() => call);
        Assert.True((code, outcome) == (failure.Code, failure.Outcome), $"Expected {code}, {outcome}, but got {failure.Code}, {failure.Outcome}: {failure}");
        return failure;
    }

    protected ActorRef<Puppet> Puppet(string id = "a") => Client.Get<Puppet>(id);

    protected Task<List<int>> ItemsAsync(string id = "a") => Puppet(id).AskAsync(new ReadItems());

    /// <summary>The committed state, read from the database.</summary>
    protected async Task<PuppetState> StoredAsync(string id = "a") =>
        await Silo.Store.ReadStateAsync(At(id), default) is { } stored ? (PuppetState)ActorJson.Default.Read(stored.State, typeof(PuppetState)) : null;

    protected async Task UntilAsync(Func<Task<bool>> condition)
    {
        for (var waited = Stopwatch.StartNew(); !await condition(); await Task.Delay(10))
        {
            Assert.True(waited.Elapsed < Patience, $"The condition never held. The log:\n{string.Join('\n', Log.TakeLast(20))}");
        }
    }

    protected Task UntilAsync(Func<bool> condition) => UntilAsync(() => Task.FromResult(condition()));

    /// <summary>Waits, without waking any actor, until nothing is due and nothing is running.</summary>
    protected Task UntilQuietAsync() => UntilAsync(async () => !await Silo.Store.HasDueWorkAsync(default) && !Silo.Activations.All.Any(actor => actor.IsBusy));

    /// <summary>Starts a turn that does not end until the returned source is set.</summary>
    protected async Task<(TaskCompletionSource Release, Task Call)> BlockAsync(string id = "a")
    {
        (TaskCompletionSource started, TaskCompletionSource release) = (Signal(), Signal());
        Task call = Puppet(id).AskAsync(Stage.Await(_ =>
        {
            started.TrySetResult();
            return release.Task;
        }));
        await started.Task.WaitAsync(Patience);
        return (release, call);
    }

    /// <summary>Drops every activation without ceremony, as a crash would, so that the next call loads from the database.</summary>
    protected Task ReloadAsync() => Task.WhenAll(Silo.Activations.All.ToList().Select(actor =>
    {
        actor.Abort();
        return actor.StopAsync();
    }));

    protected async Task StopAsync()
    {
        if (_host is not null)
        {
            await _host.StopAsync();
            await ((IAsyncDisposable)_host).DisposeAsync();
            _host = null;
        }
    }

    protected async Task RestartAsync()
    {
        await StopAsync();
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(new());
        builder.Logging.AddProvider(this).SetMinimumLevel(LogLevel.Warning);
        GranarySettings settings = Settings with
        {
            ConnectionString = kind == DatabaseKind.Postgres ? TestDatabase.ServerConnectionString : null,
            Schema = Database.Schema,
            DataDirectory = Database.Directory,
        };
        builder.Services.AddGranaryRuntime(settings, CatalogBuilder.Build(Actors, ActorJson.Default), ActorJson.Default);
        builder.Services.AddSingleton(Stage);
        builder.Services.AddSingleton(services => ActivatorUtilities.CreateInstance<Committer>(services, CommitTap.Over(services.GetRequiredService<IActorStore>(), () => OnCommit)));
        _host = builder.Build();
        await _host.StartAsync();
        await UntilAsync(() => _host.Services.GetRequiredService<SiloReadiness>().IsReady);
    }

    private protected Task RestartAsync(Func<ActorTypeSettings, ActorTypeSettings> change)
    {
        Settings = Settings with { Defaults = change(Settings.Defaults) };
        return RestartAsync();
    }

    private protected Task<IReadOnlyList<StoredDeadLetter>> DeadLettersAsync() => Silo.Store.ListDeadLettersAsync(null, null, 0, 1000, default);

    /// <summary>An envelope as a sender would make it, for tests that play the sender themselves.</summary>
    private protected Envelope Envelope(Guid sender, long number, object message, long previous = 0, CallKind kind = CallKind.Ask, string id = "a") => new()
    {
        Sender = sender,
        Number = number,
        Previous = previous,
        Deadline = Silo.Clock.Now + 60_000,
        Letter = Letter.Write(kind, At(id), message, null, ActorJson.Default),
    };

    /// <summary>One transmission, through the router or straight to one copy of the actor.</summary>
    private protected Task<Answer> TransmitAsync(Envelope envelope, Activation copy = null)
    {
        var sink = new Sink();
        (copy is null ? (Action<Envelope, IAnswerSink>)Silo.Senders.OfProcess.Transport.Send : copy.Post)(envelope, sink);
        return sink.Task.WaitAsync(Patience);
    }

    /// <summary>Transmits until the answer is final, and returns the reply or the error's code.</summary>
    private protected async Task<string> SendAsync(Envelope envelope)
    {
        Answer answer = default;
        await UntilAsync(async () => (answer = await TransmitAsync(envelope)).Kind is not (AnswerKind.Resend or AnswerKind.Lost));
        return answer.Error?.Code ?? (answer.Reply is null ? "" : JsonDocument.Parse(answer.Reply).RootElement.ToString());
    }

    private sealed class Sink() : TaskCompletionSource<Answer>(TaskCreationOptions.RunContinuationsAsynchronously), IAnswerSink
    {
        public void OnAnswer(Envelope envelope, Answer answer) => SetResult(answer);
    }
}
