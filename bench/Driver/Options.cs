using System.Globalization;

namespace Granary.Bench.Driver;

/// <summary>The command line. Reading an option also declares it, so the help and the check for unknown names cannot go stale.</summary>
internal sealed class Options
{
    private readonly Dictionary<string, string> _unread = [];
    private readonly List<string> _help = [];
    private readonly List<string> _problems = [];

    public Options(IEnumerable<string> arguments)
    {
        var rest = new Queue<string>(arguments);
        while (rest.TryDequeue(out string? argument))
        {
            string[] parts = argument.Split('=', 2);
            bool hasNext = rest.TryPeek(out string? next) && !next.StartsWith("--", StringComparison.Ordinal);
            _unread[parts[0]] = parts is [_, var value] ? value : hasNext ? rest.Dequeue() : "";
        }
    }

    public string Help => string.Join('\n', _help);

    /// <summary>Complete once every option has been read.</summary>
    public string[] Problems => [.. _problems, .. _unread.Keys.Select(name => $"There is no option '{string.Concat(name.Where(c => !char.IsControl(c)))}'.")];

    public int Number(string name, int standard, int least, int most, string meaning)
    {
        _help.Add($"  {$"--{name} {standard}",-22}{meaning} ({least:N0} to {most:N0})");
        if (!_unread.Remove($"--{name}", out string? text))
        {
            return standard;
        }

        if (int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out int number) && number >= least && number <= most)
        {
            return number;
        }

        _problems.Add($"--{name} takes a whole number from {least} to {most}.");
        return standard;
    }

    public TimeSpan Seconds(string name, int standard, string meaning) => TimeSpan.FromSeconds(Number(name, standard, 1, 3600, $"seconds {meaning}"));
}
