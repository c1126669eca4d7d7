using System.Security.Cryptography;
using System.Text;
using static Pushpipe.Platform;

namespace Pushpipe;

/// <summary>Works out a hub's address as the hub itself does.</summary>
internal static class Addresses
{
    public const string PipePrefix = @"\\.\pipe\";

    public static string Find(string? home)
    {
        if (Env("PUSHPIPE_ADDRESS") is not "" and var named)
        {
            return named;
        }
        var dir = home is null or "" ? Env("PUSHPIPE_HOME") : home;
        return IsWindows ? NamedPipe(dir) : Socket(dir == "" ? Path.Combine(DataDirectory(), "pushpipe") : dir);
    }

    private static string NamedPipe(string dir)
    {
        var name = PipePrefix + "pushpipe-" + Windows.UserSid();
        var usual = dir == "" || Fold(dir) == Fold(Env("LOCALAPPDATA") + @"\pushpipe");
        return usual ? name : name + "-" + ShortHash(Fold(dir));
    }

    // Unicode lowers the dotted capital I, and the invariant culture does not.
    private static string Fold(string dir) => Clean(dir).Replace('\u0130', 'i').ToLowerInvariant();

    private static string Socket(string dir)
    {
        dir = Clean(Path.IsPathRooted(dir) ? dir : Path.Combine(Unix.WorkingDirectory(), dir));
        var beside = Path.Combine(dir, "hub.sock");
        var fits = Encoding.UTF8.GetByteCount(beside) <= (IsMac ? 103 : 107);
        return fits ? beside : $"/tmp/pushpipe-{Unix.UserId()}/{ShortHash(dir)}.sock";
    }

    private static string DataDirectory()
    {
        if (!IsMac && Path.IsPathRooted(Env("XDG_DATA_HOME")))
        {
            return Env("XDG_DATA_HOME");
        }
        if (Env("HOME") == "")
        {
            throw new PushpipeException("failed", "cannot find the user's folders; set HOME or PUSHPIPE_HOME");
        }
        return Path.Combine(Env("HOME"), IsMac ? "Library/Application Support" : ".local/share");
    }

    private static string Clean(string dir)
    {
        var full = Path.GetFullPath(dir);
        return full == Path.GetPathRoot(full) ? full : full.TrimEnd(Path.DirectorySeparatorChar);
    }

    private static string ShortHash(string text)
    {
        using var sha256 = SHA256.Create();
        return string.Concat(sha256.ComputeHash(Encoding.UTF8.GetBytes(text)).Take(8).Select(part => $"{part:x2}"));
    }
}
