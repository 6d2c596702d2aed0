using System.Collections.Concurrent;

namespace Granary.Tests.Runtime;

public sealed record Append(int Value) : IMessage<Puppet, int>;

public sealed record ReadItems : IQuery<Puppet, List<int>>;

/// <summary>Runs one of the test's scripts as a turn.</summary>
public sealed record Run(int Script, string Padding = "") : IMessage<Puppet, string>;

/// <summary>Runs one of the test's scripts as a query.</summary>
public sealed record Peek(int Script) : IQuery<Puppet, string>;

public sealed class PuppetState
{
    public List<int> Items { get; set; } = [];

    public string Text { get; set; } = "x";

    public int Number { get; set; } = -1;

    public bool Flag { get; set; } = true;

    public List<string> Tags { get; } = ["a"];

    public List<SupervisionNotice> Notices { get; } = [];
}

/// <summary>The code that a test has its actors run, and what they did. It outlives the silo's restarts.</summary>
public sealed class Stage
{
    private readonly ConcurrentDictionary<int, Func<Puppet, CancellationToken, Task<string>>> _scripts = new();
    private int _lastScript;

    public ConcurrentQueue<string> Lifecycle { get; } = new();

    public Func<Puppet, Task> OnActivate { get; set; } = _ => Task.CompletedTask;

    public Func<Puppet, Task> OnDeactivate { get; set; } = _ => Task.CompletedTask;

    public Run Act(Action<Puppet> script) => Reply((puppet, _) =>
    {
        script(puppet);
        return Task.FromResult("done");
    });

    public Run Await(Func<Puppet, Task> script) => Reply(async (puppet, _) =>
    {
        await script(puppet);
        return "done";
    });

    public Run Reply(Func<Puppet, CancellationToken, Task<string>> script)
    {
        int number = Interlocked.Increment(ref _lastScript);
        _scripts[number] = script;
        return new Run(number);
    }

    public Task<string> PlayAsync(int script, Puppet puppet, CancellationToken cancellation) => _scripts[script](puppet, cancellation);
}

/// <summary>An actor that lets a test's script use everything that a handler can.</summary>
[ActorType("puppet")]
public sealed class Puppet(Stage stage, IActorClient client) : Actor<PuppetState>, ISupervisor, IDisposable
{
    public IActorClient Client => client;

    public new string Id => base.Id;

    public new PuppetState State => base.State;

    public new string MessageId => base.MessageId;

    public new int Attempt => base.Attempt;

    public new ActorAddress? Sender => base.Sender;

    public new ActorTimers Timers => base.Timers;

    public Task<TReply> Ask<TReply>(string id, IMessage<Puppet, TReply> message) => AskAsync(id, message);

    public void Tell(string id, IMessage<Puppet> message) => Tell<Puppet>(id, message);

    public void Supervise(string id) => Supervise<Puppet>(id);

    public void StopSupervising(string id) => StopSupervising<Puppet>(id);

    public new void DeleteSelf() => base.DeleteSelf();

    public new void DeactivateSelf() => base.DeactivateSelf();

    public new void ExpireAfter(TimeSpan delay) => base.ExpireAfter(delay);

    public new void CancelExpiry() => base.CancelExpiry();

    public int Handle(Append append)
    {
        State.Items.Add(append.Value);
        return State.Items.Count;
    }

    public List<int> Handle(ReadItems _) => [.. State.Items];

    public Task<string> Handle(Run run, CancellationToken cancellation) => stage.PlayAsync(run.Script, this, cancellation);

    public Task<string> Handle(Peek peek, CancellationToken cancellation) => stage.PlayAsync(peek.Script, this, cancellation);

    public void Handle(SupervisionNotice notice) => State.Notices.Add(notice);

    public void Dispose() => stage.Lifecycle.Enqueue($"dispose {Id}");

    protected internal override async ValueTask OnActivateAsync(CancellationToken cancellation)
    {
        stage.Lifecycle.Enqueue($"activate {Id}");
        await stage.OnActivate(this);
    }

    protected internal override async ValueTask OnDeactivateAsync(CancellationToken cancellation)
    {
        stage.Lifecycle.Enqueue($"deactivate {Id}");
        await stage.OnDeactivate(this);
    }
}
