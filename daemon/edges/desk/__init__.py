"""Where commands from MQTT, Sparkplug and the page are vetted and written down."""
