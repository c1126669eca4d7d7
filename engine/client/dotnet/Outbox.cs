using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;

namespace Pushpipe;

/// <summary>Writes a subscription's lines one at a time, and keeps reports while the hub is away.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A SemaphoreSlim holds nothing to release unless its wait handle is used.")]
internal sealed class Outbox
{
    private readonly SemaphoreSlim turn = new(1);
    private readonly ConcurrentQueue<(string Store, Request Request)> reports = new();
    private Link? link;

    public Task AttachAsync(Connection connection, string store)
    {
        Volatile.Write(ref link, new Link(connection, store));
        return SendReportsAsync();
    }

    /// <summary>Returns whether it was attached.</summary>
    public bool Detach() => Interlocked.Exchange(ref link, null) is not null;

    public Task SendAsync(Request request) => InTurnAsync(to => to.Connection.SendAsync(request));

    public Task ReportAsync(Place place, string what)
    {
        reports.Enqueue((place.Store, new Request("report").Number("seq", place.Seq).Text("event", what)));
        return SendReportsAsync();
    }

    private Task SendReportsAsync() => InTurnAsync(async to =>
    {
        try
        {
            for (; reports.TryPeek(out var report); reports.TryDequeue(out _))
            {
                // A seq of another database would name the wrong message.
                if (report.Store == to.Store)
                {
                    await to.Connection.SendAsync(report.Request).ConfigureAwait(false);
                }
            }
        }
        catch (PushpipeException)
        {
            // The reader meets the same failure, and reconnects.
        }
    });

    private async Task InTurnAsync(Func<Link, Task> write)
    {
        await turn.WaitAsync().ConfigureAwait(false);
        try
        {
            if (Volatile.Read(ref link) is { } to)
            {
                await write(to).ConfigureAwait(false);
            }
        }
        finally
        {
            turn.Release();
        }
    }

    private sealed class Link(Connection connection, string store)
    {
        public Connection Connection { get; } = connection;

        public string Store { get; } = store;
    }
}
