using System.Reflection;
using Granary.Runtime.Catalog;
using Granary.Runtime.Settings;
using Granary.Silo.Actors;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Options;

namespace Granary.Tests.Server.Hosting;

public sealed class AddGranaryTests
{
    public static string GreetingActors { get; } = Path.GetFullPath(Path.Combine(
        typeof(AddGranaryTests).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(metadata => metadata.Key == "GreetingActors").Value, "Greeting.Actors.dll"));

    [Fact]
    public void Problems_with_settings_and_actors_come_in_one_report()
    {
        WebApplicationBuilder builder = WebApplication.CreateBuilder(["--Granary:Shema=x", "--Granary:SiloPort=none", "--Granary:ActorAssemblies:0=absent.dll"]);
        string report = Assert.Throws<StartupException>(() => builder.AddGranary(granary => granary.AddActor<Unnamed>())).Message;

        Assert.Collection(
            report.Split(Environment.NewLine),
            line => Assert.Equal("Granary cannot start:", line),
            line => Assert.Contains("Did you mean 'Schema'?", line),
            line => Assert.Contains("Granary:SiloPort must be", line),
            line => Assert.Contains($"'{Path.GetFullPath("absent.dll")}', which does not exist", line),
            line => Assert.Contains(nameof(Unnamed), line));
    }

    [Fact]
    public void Calls_in_the_wrong_number_or_order_name_the_remedy()
    {
        WebApplicationBuilder builder = Added();
        Assert.Contains("in one call", Assert.Throws<InvalidOperationException>(() => builder.AddGranary()).Message);

        using WebApplication bare = WebApplication.Create();
        Assert.Contains("AddGranary", Assert.Throws<InvalidOperationException>(() => bare.MapGranary()).Message);
    }

    [Fact]
    public async Task Actors_come_from_classes_assemblies_and_settings()
    {
        WebApplicationBuilder builder = WebApplication.CreateBuilder([$"--Granary:ActorAssemblies:0={GreetingActors}"]);
        builder.AddGranary(granary => granary.AddActor<Counter>().AddActorsFrom(typeof(Counter).Assembly));
        await using WebApplication app = builder.Build();
        Assert.Equal(["counter", "document", "greeter"], app.Services.GetRequiredService<ActorCatalog>().Types.Keys.Order());
    }

    [Fact]
    public void An_unusable_assembly_is_explained()
    {
        static string Refusal(string path) => Assert.Throws<StartupException>(() => Added($"--Granary:ActorAssemblies:0={path}")).Message;

        DirectoryInfo alone = Directory.CreateTempSubdirectory("granary-test-");
        try
        {
            string copy = new FileInfo(GreetingActors).CopyTo(Path.Combine(alone.FullName, "Greeting.Actors.dll")).FullName;
            Assert.Contains("needs Greeting.Phrases", Refusal(copy));
            Assert.Contains("is a directory", Refusal(alone.FullName));
            Assert.Contains("is not a .NET assembly", Refusal(Path.ChangeExtension(GreetingActors, "pdb")));
            Assert.Contains("declares no class", Refusal(Path.Combine(Path.GetDirectoryName(GreetingActors), "Greeting.Phrases.dll")));
        }
        finally
        {
            alone.Delete(recursive: true);
        }
    }

    [Theory]
    [InlineData("--other=1", "http://localhost:8080")]
    [InlineData("--urls=http://127.0.0.1:9", "http://127.0.0.1:9")]
    [InlineData("--Kestrel:Endpoints:Http:Url=http://127.0.0.1:9", null)]
    public void The_address_is_loopback_unless_one_is_configured(string setting, string? urls) => Assert.Equal(urls, Added(setting).Configuration["urls"]);

    [Theory]
    [InlineData("Default=Information", LogLevel.Warning)]
    [InlineData("Default=Error", LogLevel.Error)]
    [InlineData("Orleans=Debug", LogLevel.Debug)]
    public async Task Orleans_logs_from_warnings_up_unless_configured(string rule, LogLevel lowest)
    {
        await using WebApplication app = Added($"--Logging:LogLevel:{rule}").Build();
        ILogger log = app.Services.GetRequiredService<ILoggerFactory>().CreateLogger("Orleans.Runtime.Silo");
        Assert.Equal(lowest, Enum.GetValues<LogLevel>().First(log.IsEnabled));
    }

    [Fact]
    public async Task A_types_options_in_code_beat_the_general_settings_and_yield_to_its_own()
    {
        WebApplicationBuilder builder = WebApplication.CreateBuilder(["--Granary:MaxAttempts=4", "--Granary:MaxBacklog=5", "--Granary:Types:Counter:PauseOnFailure=false"]);
        builder.AddGranary(granary => granary
            .AddActor<Counter>(options => (options.MaxAttempts, options.PauseOnFailure, options.IdleTimeout) = (9, true, TimeSpan.FromDays(2)))
            .AddActor<Counter>(options => (options.RetryDelay, options.MaxRetryDelay) = (TimeSpan.FromMilliseconds(5), TimeSpan.FromSeconds(6))));
        await using WebApplication app = builder.Build();

        GranarySettings settings = app.Services.GetRequiredService<GranarySettings>();
        Assert.Equal(new() { MaxAttempts = 4, MaxBacklog = 5 }, settings.For("other"));
        Assert.Equal(
            new() { MaxAttempts = 9, MaxBacklog = 5, IdleTimeout = TimeSpan.FromDays(2), RetryDelay = TimeSpan.FromMilliseconds(5), MaxRetryDelay = TimeSpan.FromSeconds(6) },
            settings.For("counter"));
    }

    [Fact]
    public void Every_option_in_code_is_checked_like_its_setting()
    {
        PropertyInfo[] numeric = [.. typeof(ActorTypeOptions).GetProperties().Where(option => option.PropertyType != typeof(bool?))];
        void SetToZero(ActorTypeOptions options) => Array.ForEach(numeric, option => option.SetValue(options, option.PropertyType == typeof(int?) ? 0 : TimeSpan.Zero));

        string report = Assert.Throws<StartupException>(() => WebApplication.CreateBuilder().AddGranary(granary => granary.AddActor<Counter>(SetToZero))).Message;
        Assert.All(numeric, option => Assert.Contains($"AddActor<Counter>:{option.Name} must be", report));
    }

    [Theory]
    [InlineData("1s", 30)]
    [InlineData("2m", 130)]
    public async Task The_host_leaves_the_silo_its_time_to_stop(string stopTimeout, int seconds)
    {
        await using WebApplication app = Added($"--Granary:StopTimeout={stopTimeout}").Build();
        Assert.Equal(TimeSpan.FromSeconds(seconds), app.Services.GetRequiredService<IOptions<HostOptions>>().Value.ShutdownTimeout);
    }

    private static WebApplicationBuilder Added(params string[] settings)
    {
        WebApplicationBuilder builder = WebApplication.CreateBuilder(settings);
        builder.AddGranary(granary => granary.AddActor<Counter>());
        return builder;
    }

    public sealed class Unnamed : Actor;
}
