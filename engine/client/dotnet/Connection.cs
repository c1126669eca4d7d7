using System.IO.Pipes;
using System.Net.Sockets;
using System.Text;

namespace Pushpipe;

/// <summary>Whole lines over the hub's pipe. One task may write while another reads.</summary>
internal sealed class Connection : IDisposable
{
    public static readonly TimeSpan ReplyLimit = TimeSpan.FromMinutes(1);

    // netstandard2.0 lacks the name, but every .NET that runs on Unix knows the value.
    private const PipeOptions CurrentUserOnly = (PipeOptions)0x20000000;

    private readonly NamedPipeClientStream pipe;
    private readonly byte[] buffer = new byte[64 << 10];
    private int start;
    private int end;

    private Connection(NamedPipeClientStream pipe) => this.pipe = pipe;

    public static Connection Open(string address)
    {
        // On Windows, CurrentUserOnly would take an elevated product for another user.
        var pipe = Platform.IsWindows
            ? new NamedPipeClientStream(".", PipeName(address), PipeDirection.InOut, PipeOptions.Asynchronous, System.Security.Principal.TokenImpersonationLevel.Anonymous)
            : new NamedPipeClientStream(".", Path.GetFullPath(address), PipeDirection.InOut, PipeOptions.Asynchronous | CurrentUserOnly);
        try
        {
            pipe.Connect(0);
            // Pipe names are open to all, so anyone could have taken ours first.
            if (Platform.IsWindows && Platform.Windows.OwnerSid(pipe) != Platform.Windows.UserSid())
            {
                throw new UnauthorizedAccessException();
            }
            return new Connection(pipe);
        }
        catch (Exception error) when (error is UnauthorizedAccessException or SocketException { SocketErrorCode: SocketError.AccessDenied })
        {
            pipe.Dispose();
            throw new PushpipeException("foreign", $"the pipe {address} belongs to another user; remove it, or set PUSHPIPE_ADDRESS to another place", error);
        }
        catch (Exception error) when (error is TimeoutException or IOException or SocketException)
        {
            pipe.Dispose();
            throw new PushpipeException("away", $"no hub answers at {address}; start pushpipe", error);
        }
    }

    public async Task SendAsync(Request request)
    {
        var line = request.Line();
        try
        {
            await pipe.WriteAsync(line, 0, line.Length).ConfigureAwait(false);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException or OperationCanceledException)
        {
            throw Gone(error);
        }
    }

    /// <summary>Returns the next line. One that the hub left unfinished is dropped.</summary>
    public async Task<Fields> ReceiveAsync(TimeSpan limit, CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        using var line = new MemoryStream();
        int newline;
        while ((newline = Array.IndexOf(buffer, (byte)'\n', start, end - start)) < 0)
        {
            line.Write(buffer, start, end - start);
            await FillAsync(limit, cancellationToken).ConfigureAwait(false);
        }
        line.Write(buffer, start, newline - start);
        start = newline + 1;
        return new Fields(Encoding.UTF8.GetString(line.GetBuffer(), 0, (int)line.Length));
    }

    public void Dispose() => pipe.Dispose();

    // .NET Framework cannot cancel a read, so one that is given up is left for Dispose to end.
    private async Task FillAsync(TimeSpan limit, CancellationToken cancellationToken)
    {
        using var timer = CancellationTokenSource.CreateLinkedTokenSource(cancellationToken);
        var read = ReadAsync();
        var first = await Task.WhenAny(read, Task.Delay(limit, timer.Token)).ConfigureAwait(false);
        timer.Cancel();
        cancellationToken.ThrowIfCancellationRequested();
        start = 0;
        end = first == read ? await read.ConfigureAwait(false) : 0;
        if (end == 0)
        {
            throw Gone(null);
        }
    }

    private async Task<int> ReadAsync()
    {
        try
        {
            return await pipe.ReadAsync(buffer, 0, buffer.Length).ConfigureAwait(false);
        }
        catch (Exception error) when (error is IOException or ObjectDisposedException or OperationCanceledException)
        {
            return 0;
        }
    }

    private static string PipeName(string address) =>
        address.StartsWith(Addresses.PipePrefix, StringComparison.OrdinalIgnoreCase) ? address.Substring(Addresses.PipePrefix.Length) : address;

    private static PushpipeException Gone(Exception? cause) => new("away", "the hub has stopped or does not answer; start pushpipe", cause);
}
