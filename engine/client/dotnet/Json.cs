using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Pushpipe;

/// <summary>
/// One compact JSON object from the hub. Values are cut out as text and read on demand, so a
/// payload's depth and numbers do not matter. A missing field reads as empty, 0 or false.
/// </summary>
internal sealed class Fields
{
    private readonly Dictionary<string, string> values = [];

    public Fields(string line)
    {
        Line = line;
        var parts = Split(line);
        for (var i = 0; i + 1 < parts.Count; i += 2)
        {
            values[Unquote(parts[i])] = parts[i + 1];
        }
    }

    public string Line { get; }

    public string Raw(string key) => values.TryGetValue(key, out var value) ? value : "";

    public string Text(string key) => Unquote(Raw(key));

    public string[] Texts(string key) => Split(Raw(key)).Select(Unquote).ToArray();

    public bool Flag(string key) => Raw(key) == "true";

    public long Number(string key) =>
        long.TryParse(Raw(key), NumberStyles.Integer, CultureInfo.InvariantCulture, out var number) ? number : 0;

    public PushpipeException Error() => new(Text("code"), Text("message"));

    // JSON's escapes are a subset of those of a regular expression.
    private static string Unquote(string json) =>
        json.Length >= 2 && json[0] == '"' ? Regex.Unescape(json.Substring(1, json.Length - 2)) : "";

    // Splits an object into keys and values in turn, or an array into its items.
    private static List<string> Split(string json)
    {
        var parts = new List<string>();
        var start = 1;
        var depth = 0;
        for (var i = 0; i < json.Length; i++)
        {
            var c = json[i];
            if (c == '"')
            {
                i++;
                while (i < json.Length && json[i] != '"')
                {
                    i += json[i] == '\\' ? 2 : 1;
                }
            }
            else if (c is '{' or '[')
            {
                depth++;
            }
            else if (c is '}' or ']' ? --depth == 0 : depth == 1 && c is ',' or ':')
            {
                if (i > start)
                {
                    parts.Add(json.Substring(start, i - start));
                }
                start = i + 1;
            }
        }
        return parts;
    }
}

/// <summary>A line to the hub. Empty texts and false flags are left out.</summary>
internal sealed class Request(string op)
{
    private readonly StringBuilder json = new("{\"op\":" + Quote(op));

    public Request Text(string key, string? value) => value is null or "" ? this : Raw(key, Quote(value));

    public Request Texts(string key, IReadOnlyList<string>? values) =>
        values is null ? this : Raw(key, "[" + string.Join(",", values.Select(Quote)) + "]");

    public Request Flag(string key, bool value) => value ? Raw(key, "true") : this;

    public Request Number(string key, long value) => Raw(key, value.ToString(CultureInfo.InvariantCulture));

    public byte[] Line() => Encoding.UTF8.GetBytes(json + "}\n");

    private Request Raw(string key, string value)
    {
        json.Append(',').Append(Quote(key)).Append(':').Append(value);
        return this;
    }

    private static string Quote(string text) =>
        '"' + Regex.Replace(text, @"[\x00-\x1f""\\]", match => $"\\u{(int)match.Value[0]:x4}") + '"';
}
