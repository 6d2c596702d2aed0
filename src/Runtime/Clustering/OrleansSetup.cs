using System.Net;
using Granary.Runtime.Settings;
using Granary.Runtime.Storage;
using Granary.Runtime.Storage.Postgres;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;

namespace Granary.Runtime.Clustering;

/// <summary>Configures Orleans for membership, the directory, placement and transport between silos.</summary>
internal static class OrleansSetup
{
    public static void Configure(ISiloBuilder silo, GranarySettings settings)
    {
        silo.Services.AddSingleton<SiloPort>();
        silo.Configure<ClusterOptions>(cluster => cluster.ClusterId = cluster.ServiceId = "granary");
        silo.Services.AddOptions<EndpointOptions>().Configure<SiloPort>((endpoint, port) =>
        {
            endpoint.AdvertisedIPAddress = settings.AdvertisedAddress;
            endpoint.SiloPort = port.Number;
            endpoint.SiloListeningEndpoint = new IPEndPoint(port.Listening, port.Number);

            // Orleans' client gateway has no authentication.
            endpoint.GatewayPort = 0;
        });
        silo.Configure<ClusterMembershipOptions>(TuneMembership);
        if (settings.ConnectionString is null)
        {
            silo.UseDevelopmentClustering((OptionsBuilder<DevelopmentClusterMembershipOptions> options) => options.Configure<SiloPort>(
                (cluster, port) => cluster.PrimarySiloEndpoint = new IPEndPoint(settings.AdvertisedAddress, port.Number)));
            return;
        }

        silo.UseAdoNetClustering((OptionsBuilder<AdoNetClusteringSiloOptions> options) => options.Configure<IActorStore>(
            (cluster, store) => (cluster.Invariant, cluster.DataSource) = ("Npgsql", ((PostgresStore)store).Membership)));
    }

    // A silo that is wrongly declared dead costs a restart, but never data, so these favour quick recovery.
    private static void TuneMembership(ClusterMembershipOptions membership)
    {
        membership.ProbeTimeout = TimeSpan.FromSeconds(1);
        membership.MinProbeTimeout = TimeSpan.FromSeconds(1);
        membership.MaxProbeTimeout = TimeSpan.FromSeconds(3);

        // An indirect probe that fails to reach its go-between counts for nothing. With two dead silos left as each other's
        // go-between, neither would ever be voted out, and no new silo could join.
        membership.EnableIndirectProbes = false;

        // After every silo has died, a new one may vote on the old rows only once their heartbeats are stale.
        membership.IAmAliveTablePublishTimeout = TimeSpan.FromSeconds(2);
        membership.TableRefreshTimeout = TimeSpan.FromSeconds(2);
    }
}
