using Npgsql;
using NpgsqlTypes;

namespace Granary.Runtime.Storage.Postgres;

/// <summary>Adds positional parameters: <c>$1</c>, <c>$2</c> and so on, in the order of the calls.</summary>
internal static class ParameterExtensions
{
    public static void AddValue<TValue>(this NpgsqlParameterCollection parameters, NpgsqlDbType type, TValue value) =>
        parameters.Add(new NpgsqlParameter<TValue> { NpgsqlDbType = type, TypedValue = value });

    /// <summary>Adds one column of many rows as an array.</summary>
    public static void AddColumn<TRow, TValue>(this NpgsqlParameterCollection parameters, IReadOnlyList<TRow> rows, NpgsqlDbType type, Func<TRow, TValue> column)
    {
        TValue[] values = rows.Count == 0 ? [] : new TValue[rows.Count];
        for (int index = 0; index < values.Length; index++)
        {
            values[index] = column(rows[index]);
        }

        parameters.AddValue(NpgsqlDbType.Array | type, values);
    }
}
