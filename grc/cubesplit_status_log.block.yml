id: cubesplit_status_log
label: Cube-Split Status Log
category: '[Cube-Split]/Link'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: run.jsonl
-   id: settings
    label: Further Settings
    dtype: raw
    default: '{}'
    hide: part
-   id: append
    label: Existing File
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: [Append, Replace]

inputs:
-   domain: message
    id: status

asserts:
- ${ len(path) > 0 }

templates:
    imports: from gnuradio import cubesplit
    make: cubesplit.status_log(${path}, ${settings}, append=${append})
    callbacks:
    - set_settings(${settings})

documentation: |-
    Records the "status" of any number of Access Points and Stations, with their settings and the versions in use. "cubesplit plot FILE" draws the last run, and pandas.read_json(FILE, lines=True) reads all.

    Each row goes to the file at once, so it is complete after Ctrl-C or a crash.

    Further Settings is a dictionary of what the statuses do not tell, such as {'gain': gain, 'room': 'lab'}. It is logged again when a variable in it changes. Write it with braces: GRC garbles dict(gain=gain).

file_format: 1
