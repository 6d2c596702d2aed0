using Granary.Tests.Cluster;
using Granary.Tests.Support;

namespace Granary.Tests.Packaging;

[Collection(nameof(RunsAlone))]
public sealed class PackageTests(PackedPackages packages) : IClassFixture<PackedPackages>
{
    private const string Program = """
        using Granary;

        var builder = WebApplication.CreateBuilder(args);
        builder.Logging.ClearProviders();
        builder.AddGranary(granary => granary.AddActor<Shelf>());
        var app = builder.Build();
        app.MapGranary();
        await app.StartAsync();

        Console.WriteLine(await app.Services.GetRequiredService<IActorClient>().Get<Shelf>("top").AskAsync(new Stock("rye")));
        await using (var client = await ActorClient.ConnectAsync(new Uri(app.Urls.Single())))
        {
            Console.WriteLine(await client.Get<Shelf>("top").AskAsync(new Stock("oats")));
        }

        await app.StopAsync();

        public sealed record Stock(string Item) : IMessage<Shelf, string>;

        public sealed class ShelfState
        {
            public List<string> Items { get; } = [];
        }

        [ActorType("shelf")]
        public sealed class Shelf : Actor<ShelfState>
        {
            public string Handle(Stock stock)
            {
                State.Items.Add(stock.Item);
                return string.Join(' ', State.Items);
            }
        }
        """;

    [Fact]
    public void Packing_the_solution_makes_a_package_of_each_source_project_and_of_nothing_else() => Assert.Equal(
        Directory.GetFiles(Path.Combine(Checkout.Root, "src"), "*.csproj", SearchOption.AllDirectories)
            .Select(project => $"{Path.GetFileNameWithoutExtension(project)}.{packages.Version}.nupkg").Order(),
        Directory.GetFiles(packages.Feed).Select(Path.GetFileName).Order());

    [Fact]
    public async Task A_project_outside_the_checkout_hosts_its_own_actor_and_calls_it()
    {
        string project = Directory.CreateDirectory(Path.Combine(packages.Root, "Pantry")).FullName;
        await File.WriteAllTextAsync(Path.Combine(project, "Program.cs"), Program);
        await File.WriteAllTextAsync(Path.Combine(project, "Pantry.csproj"), $"""
            <Project Sdk="Microsoft.NET.Sdk.Web">
              <PropertyGroup>
                <TargetFramework>{Checkout.Framework}</TargetFramework>
                <ImplicitUsings>enable</ImplicitUsings>
              </PropertyGroup>
              <ItemGroup>
                <PackageReference Include="Granary.Server" Version="{packages.Version}" />
              </ItemGroup>
            </Project>
            """);

        await packages.DotnetAsync(project, "build", "--output", "out", "--disable-build-servers");

        Assert.Equal(["rye", "rye oats"], await packages.DotnetAsync(project, ["out/Pantry.dll", .. Command.OnFreePorts()]));
        Assert.Equal(["rye oats rye", "rye oats rye oats"], await packages.DotnetAsync(project, ["out/Pantry.dll", .. Command.OnFreePorts()]));
    }

    [Fact]
    public async Task The_installed_silo_tool_serves_its_built_in_actors()
    {
        string tools = Path.Combine(packages.Root, "tools");
        await packages.DotnetAsync(packages.Root, "tool", "install", "Granary.Silo", "--version", packages.Version, "--tool-path", tools, "--configfile", "nuget.config");

        await using var silo = new Command(packages.Root, Path.Combine(tools, "granary-silo"), Command.OnFreePorts());
        using HttpClient http = await silo.ConnectAsync();

        Assert.Equal("5", (await http.AskAsync("counter/visits", "add", """{"amount":5}""")).Ok());
    }
}
