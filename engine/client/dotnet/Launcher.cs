using System.ComponentModel;
using System.Diagnostics;
using System.Text.RegularExpressions;
using static Pushpipe.Platform;

namespace Pushpipe;

/// <summary>Finds the installed program and starts it.</summary>
internal static class Launcher
{
    // The hub must outlive the product's terminal, and not hold its output open. macOS has no setsid.
    private const string Detach =
        "for s in /usr/bin/setsid /bin/setsid; do if [ -x $s ]; then set -- $s \"$@\"; break; fi; done; "
        + "exec \"$@\" </dev/null >/dev/null 2>&1";

    public static async Task StartAsync(Hub hub, CancellationToken cancellationToken)
    {
        if (IsWindows || IsMac || Env("DISPLAY") + Env("WAYLAND_DISPLAY") != "")
        {
            // A build without windows refuses --hidden, and ends.
            using var app = Run("--hidden", hub.Home);
            for (var attempt = 0; ; attempt++)
            {
                await Task.Delay(50, cancellationToken).ConfigureAwait(false);
                var ended = app.HasExited;
                if (attempt == 600 || Answers(hub))
                {
                    return;
                }
                if (ended)
                {
                    break;
                }
            }
        }
        Run("serve", hub.Home).Dispose();
    }

    private static bool Answers(Hub hub)
    {
        try
        {
            Connection.Open(hub.Address).Dispose();
            return true;
        }
        catch (PushpipeException)
        {
            return false;
        }
    }

    private static Process Run(string mode, string? home)
    {
        var program = FindProgram();
        List<string> args = [mode];
        if (home is not (null or ""))
        {
            args.Add("--home=" + home);
        }
        if (!IsWindows)
        {
            args.InsertRange(0, ["-c", Detach, "sh", program]);
            program = "/bin/sh";
        }
        try
        {
            var info = new ProcessStartInfo(program, string.Join(" ", args.Select(Quote))) { UseShellExecute = false, CreateNoWindow = true };
            return Process.Start(info);
        }
        catch (Win32Exception error)
        {
            throw new PushpipeException("failed", $"start {program}: {error.Message}", error);
        }
    }

    private static string FindProgram()
    {
        if (Env("PUSHPIPE_EXE") is not "" and var named)
        {
            return File.Exists(named)
                ? Path.GetFullPath(named)
                : throw new PushpipeException("not_installed", $"pushpipe is not installed at {named}; install it, or correct PUSHPIPE_EXE");
        }
        string[] installed = IsWindows
            ? [Path.Combine(Env("ProgramW6432"), "pushpipe"), Windows.InstallLocation(), Env("LOCALAPPDATA") + @"\Programs\pushpipe"]
            : [Env("HOME") + "/.local/bin", "/usr/local/bin", "/usr/bin", "/Applications/pushpipe.app/Contents/MacOS"];
        return installed.Concat(Env("PATH").Split(Path.PathSeparator))
            .Where(dir => Directory.Exists(dir) && Path.IsPathRooted(dir))
            .Select(dir => Path.Combine(dir, IsWindows ? "pushpipe.exe" : "pushpipe"))
            .FirstOrDefault(File.Exists)
            ?? throw new PushpipeException("not_installed", "pushpipe is not installed; install it, or name its program in PUSHPIPE_EXE");
    }

    // .NET splits arguments by the rules of Windows on every system.
    private static string Quote(string arg) =>
        '"' + Regex.Replace(arg, @"\\+(?=""|\z)", "$0$0").Replace("\"", "\\\"") + '"';
}
