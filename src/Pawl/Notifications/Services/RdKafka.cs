using System.Runtime.InteropServices;
using System.Text;
using Pawl.Settings;

namespace Pawl.Notifications.Services;

/// <summary>The few calls of librdkafka that send one record. Its .NET wrapper binds them by reflection, which a native program cannot.</summary>
internal static unsafe partial class RdKafka
{
    private const string Library = "rdkafka";
    private const int DeliveryEvent = 1, ErrorEvent = 8, CopyPayload = 2, AnyPartition = -1, TooLarge = 10, ErrorLength = 512;

    static RdKafka() => NativeLibrary.SetDllImportResolver(typeof(RdKafka).Assembly, (name, _, _) => name == Library ? Load() : 0);

    /// <summary>Blocks until the broker has the record.</summary>
    public static void Produce(IEnumerable<(string Name, string? Value)> settings, string topicName, string key, string value, CancellationToken ct)
    {
        var producer = Open(settings);
        var (topic, queue) = (rd_kafka_topic_new(producer, topicName, 0), rd_kafka_queue_get_main(producer));
        try
        {
            var (keyBytes, bytes) = (Encoding.UTF8.GetBytes(key), Encoding.UTF8.GetBytes(value));
            var (code, detail) = topic == 0 || rd_kafka_produce(topic, AnyPartition, CopyPayload, bytes, bytes.Length, keyBytes, keyBytes.Length, 0) != 0 ? (rd_kafka_last_error(), null) : Await(queue, ct);
            if (code != 0)
            {
                throw new DeliveryException($"Kafka did not take it: {Text(rd_kafka_err2str(code))}{(detail is null ? "" : $"; {detail}")}") { IsRefusal = code == TooLarge };
            }
        }
        finally
        {
            rd_kafka_queue_destroy(queue);
            if (topic != 0)
            {
                rd_kafka_topic_destroy(topic);
            }

            rd_kafka_destroy(producer);
        }
    }

    private static nint Load()
    {
        string[] places = Variables.Get("PAWL_KAFKA_LIBRARY") is { } named ? [named] : [Path.Combine(AppContext.BaseDirectory, "kafka", "librdkafka.so"), "librdkafka.so.1", "librdkafka.1.dylib"];
        return places.Select(place => NativeLibrary.TryLoad(place, out var handle) ? handle : 0).FirstOrDefault(handle => handle != 0) is not 0 and var found ? found
            : throw new DeliveryException("Kafka needs librdkafka, which cannot be loaded. Keep the folder 'kafka' beside the program, install librdkafka1, or name the file in PAWL_KAFKA_LIBRARY");
    }

    private static string Text(nint text) => Marshal.PtrToStringUTF8(text) ?? "";

    private static nint Open(IEnumerable<(string Name, string? Value)> settings)
    {
        var error = stackalloc byte[ErrorLength];
        var conf = rd_kafka_conf_new();
        rd_kafka_conf_set_events(conf, DeliveryEvent | ErrorEvent);
        var isValid = true;
        foreach (var (name, value) in settings)
        {
            isValid = isValid && (value is null || rd_kafka_conf_set(conf, name, value, error, ErrorLength) == 0);
        }

        // A producer owns its settings, but only once it exists.
        if (isValid && rd_kafka_new(0, conf, error, ErrorLength) is not 0 and var producer)
        {
            return producer;
        }

        rd_kafka_conf_destroy(conf);
        throw new DeliveryException($"librdkafka refuses the settings: {Text((nint)error)}");
    }

    /// <summary>The report comes by <c>message.timeout.ms</c> at the latest. The first error before it says more than "timed out".</summary>
    private static (int Code, string? Detail) Await(nint queue, CancellationToken ct)
    {
        (int? code, string? detail) = (null, null);
        while (code is null)
        {
            ct.ThrowIfCancellationRequested();
            if (rd_kafka_queue_poll(queue, 200) is not 0 and var heard)
            {
                // A message's first field is its error.
                code = rd_kafka_event_type(heard) == DeliveryEvent ? *rd_kafka_event_message_next(heard) : null;
                detail ??= rd_kafka_event_type(heard) == ErrorEvent ? Text(rd_kafka_event_error_string(heard)) : null;
                rd_kafka_event_destroy(heard);
            }
        }

        return (code.Value, detail);
    }

    [LibraryImport(Library)]
    private static partial nint rd_kafka_conf_new();

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int rd_kafka_conf_set(nint conf, string name, string value, byte* error, nint length);

    [LibraryImport(Library)]
    private static partial void rd_kafka_conf_set_events(nint conf, int events);

    [LibraryImport(Library)]
    private static partial void rd_kafka_conf_destroy(nint conf);

    [LibraryImport(Library)]
    private static partial nint rd_kafka_new(int type, nint conf, byte* error, nint length);

    [LibraryImport(Library)]
    private static partial void rd_kafka_destroy(nint producer);

    [LibraryImport(Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial nint rd_kafka_topic_new(nint producer, string name, nint conf);

    [LibraryImport(Library)]
    private static partial void rd_kafka_topic_destroy(nint topic);

    [LibraryImport(Library)]
    private static partial int rd_kafka_produce(nint topic, int partition, int flags, byte[] value, nint length, byte[] key, nint keyLength, nint opaque);

    [LibraryImport(Library)]
    private static partial nint rd_kafka_queue_get_main(nint producer);

    [LibraryImport(Library)]
    private static partial nint rd_kafka_queue_poll(nint queue, int milliseconds);

    [LibraryImport(Library)]
    private static partial void rd_kafka_queue_destroy(nint queue);

    [LibraryImport(Library)]
    private static partial int rd_kafka_event_type(nint heard);

    [LibraryImport(Library)]
    private static partial int* rd_kafka_event_message_next(nint heard);

    [LibraryImport(Library)]
    private static partial nint rd_kafka_event_error_string(nint heard);

    [LibraryImport(Library)]
    private static partial void rd_kafka_event_destroy(nint heard);

    [LibraryImport(Library)]
    private static partial int rd_kafka_last_error();

    [LibraryImport(Library)]
    private static partial nint rd_kafka_err2str(int code);
}
