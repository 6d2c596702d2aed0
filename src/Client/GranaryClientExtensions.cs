using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.DependencyInjection.Extensions;

namespace Granary;

/// <summary>Registers an <see cref="ActorClient"/> for dependency injection.</summary>
public static class GranaryClientExtensions
{
    /// <summary>
    /// Adds one shared <see cref="ActorClient"/>, which is also the <see cref="IActorClient"/> and the <see cref="IActorAdmin"/> unless the app
    /// has those. It connects in the background when first resolved, so the app starts without a silo, and calls wait for one until their timeout.
    /// </summary>
    /// <param name="services">The app's services.</param>
    /// <param name="url">The silo's HTTP address, with its path base if it has one.</param>
    /// <param name="configure">Changes the default options. It runs at once.</param>
    /// <exception cref="ArgumentException">A URL or an option is not valid.</exception>
    /// <exception cref="InvalidOperationException">A client has already been added.</exception>
    public static IServiceCollection AddGranaryClient(this IServiceCollection services, Uri url, Action<ActorClientOptions>? configure = null) =>
        services.AddGranaryClient([url], configure);

    /// <inheritdoc cref="AddGranaryClient(IServiceCollection, Uri, Action{ActorClientOptions}?)" path="/summary|/exception"/>
    /// <param name="services">The app's services.</param>
    /// <param name="urls">The HTTP addresses of silos of one cluster, in the order in which to try them.</param>
    /// <param name="configure">Changes the default options. It runs at once.</param>
    public static IServiceCollection AddGranaryClient(this IServiceCollection services, IEnumerable<Uri> urls, Action<ActorClientOptions>? configure = null)
    {
        ArgumentNullException.ThrowIfNull(services);
        if (services.Any(service => service.ServiceType == typeof(ActorClient) && !service.IsKeyedService))
        {
            throw new InvalidOperationException("AddGranaryClient was already called. Give all of a cluster's URLs to one call; for a second cluster, use ActorClient.ConnectAsync.");
        }

        var options = new ActorClientOptions();
        configure?.Invoke(options);
        Uri[] valid = options.Validate(urls);
        services.AddSingleton(_ => new ActorClient(valid, options));
        services.TryAddSingleton<IActorClient>(provider => provider.GetRequiredService<ActorClient>());
        services.TryAddSingleton<IActorAdmin>(provider => provider.GetRequiredService<ActorClient>());
        return services;
    }
}
