package mqtt_test

import (
	"bytes"
	"encoding/json"
	"image"
	"image/jpeg"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/pushpipe/pushpipe/engine"
	. "github.com/pushpipe/pushpipe/engine/enginetest"
	. "github.com/pushpipe/pushpipe/engine/internal/source/sourcetest"
	"github.com/pushpipe/pushpipe/store"
)

func TestMQTTMessagesAreReadableWithNoConfig(t *testing.T) {
	address := brokerOf311(t)
	hub := Hub(t, Source("mqtt", address, filter))
	AwaitConnected(t, hub)
	sender := newPublisher(t, address)
	sender.publish(`{"message":"Washer done"}`)
	sender.publish(`{"temperature":21.5}`)
	require.Equal(t, []string{"Washer done", ""}, Bodies(diskReader(t, hub), 2))
	for _, words := range []string{"Washer done", "temperature: 21.5"} {
		found := History(t, hub.Store(), store.Query{Search: words, Detail: store.Preview})
		require.Len(t, found, 1, words)
		require.Equal(t, words, found[0].Body)
	}
}

func TestAJPEGAsAnMQTTPayloadIsAMessageWithThatPicture(t *testing.T) {
	var photo bytes.Buffer
	require.NoError(t, jpeg.Encode(&photo, image.NewGray(image.Rect(0, 0, 64, 48)), nil))
	address := brokerOf311(t)
	hub := Hub(t, Source("mqtt", address, filter))
	AwaitConnected(t, hub)
	sender := newPublisher(t, address)
	sender.publish(photo.String())
	sender.publish("after it")

	var payload struct{ Data []byte }
	require.NoError(t, json.Unmarshal(diskReader(t, hub).Next().Payload, &payload))
	require.Equal(t, photo.Bytes(), payload.Data)
	m := History(t, hub.Store(), store.One(1))[0]
	files := engine.FilesOf(hub.Home(), &m)
	Await(t, "the picture's file", func() bool {
		kept, _ := os.ReadFile(files.Attachment)
		return bytes.Equal(kept, photo.Bytes())
	})
	require.FileExists(t, files.Picture)
}
