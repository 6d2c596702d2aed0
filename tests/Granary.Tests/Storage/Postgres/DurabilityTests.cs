using Granary.Runtime.Storage.Postgres;
using Granary.Tests.Support;
using Microsoft.Extensions.Logging;

namespace Granary.Tests.Storage.Postgres;

public sealed class DurabilityTests() : StoreHarness(DatabaseKind.Postgres)
{
    [Theory]
    [InlineData("off", 1)]
    [InlineData("local", 0)]
    public async Task Opening_warns_only_if_commits_do_not_wait_for_the_disk(string value, int expected)
    {
        using var log = new Warnings();
        var settings = Settings with { ConnectionString = $"{Settings.ConnectionString};Options=-c synchronous_commit={value}" };
        await using var store = new PostgresStore(settings, TimeProvider.System, log);

        await store.OpenAsync(default);

        Assert.Equal(expected, log.Lines.Count(line => line.Contains("synchronous_commit = off", StringComparison.Ordinal)));
    }

    private sealed class Warnings : ILoggerFactory, ILogger
    {
        public List<string> Lines { get; } = [];

        public ILogger CreateLogger(string categoryName) => this;

        public bool IsEnabled(LogLevel logLevel) => logLevel == LogLevel.Warning;

        public void Log<TState>(LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
            Lines.Add(formatter(state, exception));

        public IDisposable BeginScope<TState>(TState state) => null;

        public void AddProvider(ILoggerProvider provider) => throw new NotSupportedException();

        public void Dispose() => Lines.Clear();
    }
}
