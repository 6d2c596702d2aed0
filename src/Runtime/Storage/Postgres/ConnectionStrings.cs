using System.Globalization;
using Npgsql;

namespace Granary.Runtime.Storage.Postgres;

/// <summary>
/// Reads <c>ConnectionStrings:Granary</c>. In a malformed string any part could be a piece of the password, so an error
/// quotes nothing but known option names and carries no inner exception.
/// </summary>
internal static class ConnectionStrings
{
    private const string Encode = "In a user name or password, write / ? # @ % as %2F %3F %23 %40 %25.";

    /// <summary>The URL options of libpq, and Npgsql's names for them. Npgsql's own names work in a URL too.</summary>
    private static readonly Dictionary<string, string> UrlOptions = new(StringComparer.OrdinalIgnoreCase)
    {
        ["user"] = "Username",
        ["dbname"] = "Database",
        ["sslmode"] = "SSL Mode",
        ["sslcert"] = "SSL Certificate",
        ["sslkey"] = "SSL Key",
        ["sslpassword"] = "SSL Password",
        ["sslrootcert"] = "Root Certificate",
        ["sslnegotiation"] = "SSL Negotiation",
        ["gssencmode"] = "GSS Encryption Mode",
        ["channel_binding"] = "Channel Binding",
        ["connect_timeout"] = "Timeout",
        ["application_name"] = "Application Name",
        ["target_session_attrs"] = "Target Session Attributes",
    };

    /// <exception cref="StartupException">It is neither an Npgsql string nor a URL, or it names no host.</exception>
    public static NpgsqlConnectionStringBuilder Parse(string text)
    {
        var parsed = text.Trim().Split("://", 2) is [var scheme, var rest] && scheme.ToLowerInvariant() is "postgres" or "postgresql"
            ? FromUrl(rest)
            : FromKeywords(text);
        return string.IsNullOrWhiteSpace(parsed.Host) ? throw Invalid("names no host.") : parsed;
    }

    private static NpgsqlConnectionStringBuilder FromKeywords(string text)
    {
        try
        {
            return new NpgsqlConnectionStringBuilder(text);
        }
        catch (Exception exception) when (IsRefusal(exception))
        {
            throw Invalid("has an unknown keyword, an invalid value or a missing '='. Put a value that holds ';' in double quotes.");
        }
    }

    private static NpgsqlConnectionStringBuilder FromUrl(string url)
    {
        var parsed = new NpgsqlConnectionStringBuilder();
        var (address, query) = SplitAt(url, url.IndexOf('?'));
        var (authority, database) = SplitAt(address, address.IndexOf('/'));
        if (database.Contains('@'))
        {
            throw Invalid($"has an '@' after the host. {Encode}");
        }

        int at = authority.LastIndexOf('@');
        string credentials = authority[..Math.Max(at, 0)];
        var (user, password) = SplitAt(credentials, credentials.IndexOf(':'));
        Set(parsed, "Username", user);
        Set(parsed, "Password", password);
        Set(parsed, "Database", database);
        SetHosts(parsed, authority[(at + 1)..]);

        foreach (string option in query.Split('&', StringSplitOptions.RemoveEmptyEntries))
        {
            var (name, value) = SplitAt(option, option.IndexOf('='));
            SetOption(parsed, Uri.UnescapeDataString(name), value);
        }

        return parsed;
    }

    private static void SetHosts(NpgsqlConnectionStringBuilder parsed, string list)
    {
        var hosts = list.Split(',').Select(SplitPort).ToList();
        if (hosts is [var (host, port)])
        {
            Set(parsed, "Host", host.Trim('[', ']'));
            Set(parsed, "Port", port);
        }
        else
        {
            Set(parsed, "Host", string.Join(',', hosts.Select(each => $"{each.Host}:{(each.Port is "" ? "5432" : each.Port)}")));
        }
    }

    private static (string Host, string Port) SplitPort(string endpoint)
    {
        var (host, port) = SplitAt(endpoint, endpoint.IndexOf(':', endpoint.IndexOf(']') + 1));
        return port is "" || (ushort.TryParse(port, NumberStyles.None, CultureInfo.InvariantCulture, out ushort number) && number > 0)
            ? (host, port)
            : throw Invalid($"has a port that is not a number from 1 to 65535. Put an IPv6 address in [brackets]. {Encode}");
    }

    private static void SetOption(NpgsqlConnectionStringBuilder parsed, string name, string value)
    {
        string keyword = UrlOptions.GetValueOrDefault(name, name.Replace('_', ' '));
        if (value is "" || !parsed.ContainsKey(keyword))
        {
            throw Invalid($"has an option that is unknown or empty. The usual ones are host, port, password, {string.Join(", ", UrlOptions.Keys)}. {Encode}");
        }

        Set(parsed, keyword, keyword == "SSL Mode" ? value.Replace("-", "", StringComparison.Ordinal) : value, name);
    }

    private static void Set(NpgsqlConnectionStringBuilder parsed, string keyword, string encoded, string? name = null)
    {
        try
        {
            if (encoded is not "")
            {
                parsed[keyword] = Uri.UnescapeDataString(encoded);
            }
        }
        catch (Exception exception) when (IsRefusal(exception))
        {
            throw Invalid($"has an invalid value for {name ?? keyword}.");
        }
    }

    private static (string Before, string After) SplitAt(string text, int index) => index < 0 ? (text, "") : (text[..index], text[(index + 1)..]);

    private static bool IsRefusal(Exception exception) =>
        exception is ArgumentException or FormatException or OverflowException or InvalidCastException or KeyNotFoundException or NotSupportedException;

    private static StartupException Invalid(string problem) => new(
        $"ConnectionStrings:Granary {problem} Write it as postgres://user:password@host:5432/database or Host=...;Username=...;Password=...;Database=...");
}
