using System.Reflection;
using Granary.Runtime.Catalog;
using Granary.Silo.Actors;
using Microsoft.AspNetCore.Builder;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;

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

    private static WebApplicationBuilder Added(params string[] settings)
    {
        WebApplicationBuilder builder = WebApplication.CreateBuilder(settings);
        builder.AddGranary(granary => granary.AddActor<Counter>());
        return builder;
    }

    public sealed class Unnamed : Actor;
}
