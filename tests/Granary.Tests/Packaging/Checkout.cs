using System.Reflection;

namespace Granary.Tests.Packaging;

/// <summary>The source tree that these tests were built from.</summary>
internal static class Checkout
{
    public static string Root { get; } = FindRoot(new DirectoryInfo(AppContext.BaseDirectory));

    public static string Configuration { get; } = typeof(Checkout).Assembly.GetCustomAttribute<AssemblyConfigurationAttribute>().Configuration;

    public static string Framework { get; } = new DirectoryInfo(AppContext.BaseDirectory).Name;

    private static string FindRoot(DirectoryInfo directory) => File.Exists(Path.Combine(directory.FullName, "Grains.sln"))
        ? directory.FullName
        : FindRoot(directory.Parent ?? throw new InvalidOperationException("No Grains.sln lies above the tests. Run them from the checkout, with ./test.sh."));
}
