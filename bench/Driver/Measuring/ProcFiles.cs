using System.Globalization;

namespace Granary.Bench.Driver.Measuring;

/// <summary>Linux's accounts of processes. Field numbers are those of <c>/proc/[pid]/stat</c> in proc(5).</summary>
internal static class ProcFiles
{
    private const int ParentField = 4;
    private const int OwnCpuField = 14;
    private const int ExitedChildrenCpuField = 16;

    // The kernel reports CPU time in hundredths of a second, whatever its own tick.
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(10);

    public static int Parent(int process) => (int)Number(RequireStat(process), ParentField);

    public static TimeSpan Cpu(int process) => UserAndSystem(RequireStat(process), OwnCpuField);

    /// <summary>Includes children that have exited, such as PostgreSQL's vacuum workers.</summary>
    public static TimeSpan CpuWithChildren(int process)
    {
        string[] own = RequireStat(process);
        TimeSpan total = UserAndSystem(own, OwnCpuField) + UserAndSystem(own, ExitedChildrenCpuField);
        foreach (string directory in Directory.EnumerateDirectories("/proc"))
        {
            if (int.TryParse(Path.GetFileName(directory), out int other) && Stat(other) is { } stat && Number(stat, ParentField) == process)
            {
                total += UserAndSystem(stat, OwnCpuField);
            }
        }

        return total;
    }

    public static double ResidentMebibytes(int process) => Field($"/proc/{process}/status", "VmRSS")?.Split(' ') is [var kibibytes, "kB"]
        ? long.Parse(kibibytes, CultureInfo.InvariantCulture) / 1024.0
        : throw new BenchException($"Process {process} reports no resident memory.");

    /// <summary>The value of the first line of the form <c>name: value</c>.</summary>
    public static string? Field(string path, string name) =>
        File.ReadLines(path).Select(line => line.Split(':', 2, StringSplitOptions.TrimEntries)).FirstOrDefault(parts => parts[0] == name)?[^1];

    private static TimeSpan UserAndSystem(string[] stat, int field) => Tick * (Number(stat, field) + Number(stat, field + 1));

    private static long Number(string[] stat, int field) => long.Parse(stat[field - 3], CultureInfo.InvariantCulture);

    private static string[] RequireStat(int process) => Stat(process) ?? throw new BenchException($"Process {process} is not running.");

    // The fields from the third on. The second is a name in brackets, which can itself hold spaces and brackets.
    private static string[]? Stat(int process)
    {
        try
        {
            string line = File.ReadAllText($"/proc/{process}/stat");
            return line[(line.LastIndexOf(')') + 2)..].Split(' ');
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            return null;
        }
    }
}
