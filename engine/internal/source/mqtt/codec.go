package mqtt

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"io"
	"math"
	"time"

	v5 "github.com/eclipse/paho.golang/packets"
	v3 "github.com/eclipse/paho.mqtt.golang/packets"

	"github.com/pushpipe/pushpipe/engine/internal/frame"
)

// Paho's clients hold a packet of any size in memory, and each speaks one version.
// So the loop is ours, and only the packets are theirs.

// connectOptions is what a CONNECT says.
type connectOptions struct {
	clientID, user, password string
	keepAlive                uint16 // seconds
	persistent               bool
}

// incoming is a packet from the broker, in either version.
type incoming struct {
	kind   byte
	code   byte   // of a CONNACK or DISCONNECT, as version 5 has it
	reason string // the broker's own words for that code
	id     uint16 // 0 for QoS 0

	// Of a CONNACK.
	present       bool // the broker still has the session
	keepAlive     time.Duration
	sessionExpiry *uint32 // seconds, if it is not what we asked for
	tagsMessages  bool    // with their subscription's identifier

	granted []byte // of a SUBACK: for each filter, its QoS or a failure

	// Of a PUBLISH.
	topic, payload string
	retained       bool
	tag            int
	expiry         *uint32 // seconds from now
	cut            bool    // it is larger than a frame may be, and payload is its start
}

// codec encodes and decodes one version of the protocol.
type codec interface {
	connect(connectOptions) []byte
	// subscribe makes the broker resend its retained messages. With tagged, which needs
	// version 5, live ones keep their retained flag, and carry liveTag.
	subscribe(filters []string, tagged bool) []byte
	unsubscribe(filters []string) []byte
	decode(packet []byte) (incoming, error)
}

// The ids of the packets that we send.
const (
	subscribeID = iota + 1
	retagID
	unsubscribeID
)

// Subscription identifiers, which a broker puts on each message.
const (
	resentTag = iota + 1
	liveTag
)

// The broker drops the session of a desktop that is gone for this many seconds.
const sessionExpiry = 90 * 24 * 60 * 60

// These are the same in both versions.
var (
	pingRequest = []byte{v5.PINGREQ << 4, 0}
	disconnect  = []byte{v5.DISCONNECT << 4, 0}
)

func puback(id uint16) []byte { return binary.BigEndian.AppendUint16([]byte{v5.PUBACK << 4, 2}, id) }

type version5 struct{}

func (version5) connect(g connectOptions) []byte {
	packet := v5.Connect{
		ProtocolName: "MQTT", ProtocolVersion: 5, ClientID: g.clientID, KeepAlive: g.keepAlive, CleanStart: !g.persistent,
		UsernameFlag: g.user != "", Username: g.user, PasswordFlag: g.password != "", Password: []byte(g.password),
		Properties: &v5.Properties{ReceiveMaximum: new(uint16(math.MaxUint16))},
	}
	if g.persistent {
		packet.Properties.SessionExpiryInterval = new(uint32(sessionExpiry))
	}
	var encoded bytes.Buffer
	_, _ = packet.WriteTo(&encoded) // into memory
	return encoded.Bytes()
}

// A resent message and a live retained one would look the same. So a second
// SUBSCRIBE, which resends nothing, changes the tag straight after the first.
func (version5) subscribe(filters []string, tagged bool) []byte {
	const resendNothing = 2
	var encoded bytes.Buffer
	add := func(id uint16, retainHandling byte, tag *int) {
		packet := v5.Subscribe{PacketID: id, Properties: &v5.Properties{SubscriptionIdentifier: tag}}
		for _, filter := range filters {
			packet.Subscriptions = append(packet.Subscriptions, v5.SubOptions{Topic: filter, QoS: 1, RetainAsPublished: tagged, RetainHandling: retainHandling})
		}
		_, _ = packet.WriteTo(&encoded)
	}
	if tagged {
		add(subscribeID, 0, new(resentTag))
		add(retagID, resendNothing, new(liveTag))
	} else {
		add(subscribeID, 0, nil)
	}
	return encoded.Bytes()
}

func (version5) unsubscribe(filters []string) []byte {
	packet := v5.Unsubscribe{PacketID: unsubscribeID, Topics: filters, Properties: &v5.Properties{}}
	var encoded bytes.Buffer
	_, _ = packet.WriteTo(&encoded)
	return encoded.Bytes()
}

func (version5) decode(packet []byte) (incoming, error) {
	if len(packet) == 4 && packet[0] == v5.CONNACK<<4 { // a broker of 3.1.1 has answered
		return incoming{kind: v5.CONNACK, code: badVersion}, nil
	}
	if len(packet) <= 3 && packet[0] == v5.DISCONNECT<<4 { // Paho needs the properties, which may be left out
		return incoming{kind: v5.DISCONNECT, code: packet[len(packet)-1]}, nil
	}
	read, err := v5.ReadPacket(bytes.NewReader(packet))
	if err != nil {
		return incoming{}, err
	}
	in := incoming{kind: read.Type}
	switch p := read.Content.(type) {
	case *v5.Connack:
		in.code, in.present = p.ReasonCode, p.SessionPresent
		in.reason = p.Properties.ReasonString
		in.sessionExpiry = p.Properties.SessionExpiryInterval
		in.tagsMessages = p.Properties.SubIDAvailable == nil || *p.Properties.SubIDAvailable == 1
		if p.Properties.ServerKeepAlive != nil {
			in.keepAlive = time.Duration(*p.Properties.ServerKeepAlive) * time.Second
		}
	case *v5.Suback:
		in.id, in.granted = p.PacketID, p.Reasons
	case *v5.Disconnect:
		in.code, in.reason = p.ReasonCode, p.Properties.ReasonString
	case *v5.Publish:
		in.topic, in.payload, in.id, in.retained = p.Topic, string(p.Payload), p.PacketID, packet[0]&1 == 1
		in.expiry = p.Properties.MessageExpiry
		if p.Properties.SubscriptionIdentifier != nil {
			in.tag = *p.Properties.SubscriptionIdentifier
		}
	}
	return in, nil
}

type version3 struct{}

func (version3) connect(g connectOptions) []byte {
	packet := v3.NewControlPacket(v3.Connect).(*v3.ConnectPacket)
	packet.ProtocolName, packet.ProtocolVersion = "MQTT", 4
	packet.ClientIdentifier, packet.Keepalive, packet.CleanSession = g.clientID, g.keepAlive, !g.persistent
	packet.UsernameFlag, packet.Username = g.user+g.password != "", g.user // a password needs one
	packet.PasswordFlag, packet.Password = g.password != "", []byte(g.password)
	var encoded bytes.Buffer
	_ = packet.Write(&encoded)
	return encoded.Bytes()
}

func (version3) subscribe(filters []string, _ bool) []byte {
	packet := v3.NewControlPacket(v3.Subscribe).(*v3.SubscribePacket)
	packet.MessageID, packet.Topics, packet.Qoss = subscribeID, filters, bytes.Repeat([]byte{1}, len(filters))
	var encoded bytes.Buffer
	_ = packet.Write(&encoded)
	return encoded.Bytes()
}

func (version3) unsubscribe(filters []string) []byte {
	packet := v3.NewControlPacket(v3.Unsubscribe).(*v3.UnsubscribePacket)
	packet.MessageID, packet.Topics = unsubscribeID, filters
	var encoded bytes.Buffer
	_ = packet.Write(&encoded)
	return encoded.Bytes()
}

func (version3) decode(packet []byte) (incoming, error) {
	read, err := v3.ReadPacket(bytes.NewReader(packet))
	in := incoming{kind: packet[0] >> 4}
	if err != nil {
		return in, err
	}
	switch p := read.(type) {
	case *v3.ConnackPacket:
		codes := []byte{0, badVersion, firstFailure, unavailable, badLogin, notAllowed, firstFailure}
		in.code, in.present = codes[min(int(p.ReturnCode), len(codes)-1)], p.SessionPresent
	case *v3.SubackPacket:
		in.id, in.granted = p.MessageID, p.ReturnCodes
	case *v3.PublishPacket:
		in.topic, in.payload, in.id, in.retained = p.TopicName, string(p.Payload), p.MessageID, p.Retain
	}
	return in, nil
}

// readPacket holds only the start of one that is too large, which is enough to acknowledge it.
func readPacket(stream *bufio.Reader, d codec) (incoming, error) {
	const roomForHead, longest = 128 << 10, 1<<28 - 1
	first, err := stream.ReadByte()
	if err != nil {
		return incoming{}, err
	}
	length, err := binary.ReadUvarint(stream) // MQTT's own form of a length
	if err != nil || length > longest {
		return incoming{}, cmp.Or(err, error(errNotMQTT))
	}
	kept := length
	if length > frame.MaxFrame+roomForHead {
		kept = roomForHead
	}
	packet := binary.AppendUvarint(append(make([]byte, 0, kept+5), first), kept)
	packet = packet[:len(packet)+int(kept)]
	if _, err := io.ReadFull(stream, packet[len(packet)-int(kept):]); err != nil {
		return incoming{}, err
	}
	if _, err := stream.Discard(int(length - kept)); err != nil {
		return incoming{}, err
	}
	in, err := d.decode(packet)
	if err != nil {
		return in, errNotMQTT
	}
	in.cut = kept < length || len(in.payload) > frame.MaxFrame
	return in, nil
}
