//! Demands among the other columns of a log.

use minpeak_io::{ReadOptions, RowReader};

use crate::{CLEAN, all_rows, read, sample};

pub const OUTPUTS: [&str; 3] = ["fx", "fy", "fz"];

/// Each has the clean values at the times 0.5 and 1.
pub const LOGS: &[&str] = &[
    "fz,FY,Fx [N],Time (s)\n0.25,-2,1.5,0.5\n-4,0,3,1\n",
    ",time,fx,fy,fz\n0,0.5,1.5,-2,0.25\n1,1,3,0,-4\n",
    "mode;fy_N;fx_N;fz_N;t_s;note\nhover;-2;1,5;0,25;0,5;\nclimb;0;3;-4;1;\"a;b\"\n",
    "Rig 3\nSample rate,2\ntime,fy,fx,fz,speed\ns,N,N,N,1/s\n0.5,-2,1.5,0.25,nan\n1,0,3,-4,9\n",
    "# made today\n# fy fx fz time speed\n-2 1.5 0.25 0.5 9\n0 3 -4 1 9\n",
    "// timestamp, fz [N], fy [N], fx [N], mode\n0.5\t0.25\t-2\t1.5\ton\n1\t-4\t0\t3\toff\n",
    "%time,field.seq,field.fz,field.fx,field.fy\n0.5,7,0.25,1.5,-2\n1,8,-4,3,0\n",
    "time [s]  fy [N]  fx [N]  fz [N]  state\n0.5  -2  1.5  0.25  a\n1  0  3  -4  b\n",
    "; time fz fy fx\n0.5 0.25 -2 1.5\n1 -4 0 3\n",
    "! time, fz, fy, fx\n0.5, 0.25, -2, 1.5\n1, -4, 0, 3\n",
    "{\"names\": [\"fz\", \"fy\", \"fx\", \"time\"], \"rows\": [[0.25, -2, 1.5, 0.5], [-4, 0, 3, 1]]}",
    "a,b,c,TimeUS\n1.5,-2,0.25,0.5\n3,0,-4,1\n",
    "time,fx,fy,fz,note\n0.5,1.5,-2,0.25,\"armed, \"\"on\"\",\n9,9,9,9,\"\"idle\"\"\"\n1,3,0,-4,\n",
    "timestamp,timestamp_sample,xyz[0],xyz[1],xyz[2]\n0.5,0.4,1.5,-2,0.25\n1,0.9,3,0,-4\n",
    "%time,field.header.seq,field.header.stamp,field.header.frame_id,field.a,field.b,field.c\n0.5,7,0.4,base,1.5,-2,0.25\n1,8,0.9,base,3,0,-4\n",
    "time,torque.x,wrench.force.z,Force_X_N,force[1],x,battery\n0.5,9,0.25,1.5,-2,9,9\n1,9,-4,3,0,9,9\n",
    "time,heave,surge,sway\n0.5,0.25,1.5,-2\n1,-4,3,0\n",
    "time,z,y,x\n0.5,0.25,-2,1.5\n1,-4,0,3\n",
    "time,fy,fx,fz,duty\ns,N,N,N,-\n0.5,-2,1.5,0.25,1\n1,0,3,-4,1\n",
    "Model,A1\nHorizontal Scale,0.2\nProbe Attenuation,1,1,1\nVertical Scale,10,10,10\n,,,\nLabel,,,\nTIME,CH1,CH2,CH3\n0.5,1.5,-2,0.25\n1,3,0,-4\n",
    "X,CH1,CH2,CH3,Start,Increment,\nSequence,Volt,Volt,Volt,-1e-05,2e-09\n0.5,1.5,-2,0.25,\n1,3,0,-4,\n",
    "{\"fz\": {\"0.5\": 0.25, \"1\": -4}, \"fx\": {\"0.5\": 1.5, \"1\": 3}, \"fy\": {\"0.5\": -2, \"1\": 0}}",
    "time,0,1,2\n0.5,1.5,-2,0.25\n1,3,0,-4\n",
    "x-axis,1,2,3\nsecond,Volt,Volt,Volt\n0.5,1.5,-2,0.25\n1,3,0,-4\n",
    "# time fz fy fx\n[0.5, 0.25, -2, 1.5]\n[1, -4, 0, 3]\n",
    "{\"fz\": 0.25, \"fx\": 1.5, \"fy\": -2, \"time\": 0.5}\n{\"time\": 1, \"fx\": 3, \"fy\": 0, \"fz\": -4, \"new\": NaN}\n",
    "%YAML 1.2\n---\ntime: 0.5\nforce: {fz: 0.25, fy: -2, fx: 1.5}\n---\ntime: 1\nforce: {fz: -4, fy: 0, fx: 3}\n---\n",
];

fn for_outputs() -> ReadOptions {
    ReadOptions::default().outputs(&OUTPUTS)
}

#[test]
fn the_demand_and_the_time_are_found_by_their_names() {
    for text in LOGS {
        let rows = read(text.as_bytes(), &for_outputs().time(true), Some(3)).expect(text);
        assert_eq!(
            (&rows.values[..], rows.labels.join(" ").replace(',', ".")),
            (&CLEAN[..], "0.5 1".into()),
            "{text}"
        );
        assert_eq!(
            read(text.as_bytes(), &for_outputs(), Some(3)).expect(text).values,
            CLEAN,
            "{text}"
        );
    }
}

#[test]
fn a_log_from_pandas_is_read_in_every_format_with_a_note_of_what_was_ignored() {
    let names = [
        "log.csv",
        "log-german.csv",
        "log.xlsx",
        "log.ods",
        "log.jsonl",
        "log-columns.json",
        "log-index.json",
        "log-split.json",
        "log-table.json",
        "log-lists.json",
    ];
    for name in names {
        let reader =
            RowReader::open(&sample(name), &for_outputs().time(true), Some(3)).expect(name);
        assert!(reader.notes().any(|note| note.ends_with("`mode`, `spare`")), "{name}");
        assert_eq!(
            (reader.label_name(), reader.column_names().join(",")),
            ("Time", "Fx,fy,FZ [N]".into())
        );
        let rows = all_rows(reader).expect(name);
        assert_eq!(rows.values, CLEAN, "{name}");
        assert!(
            rows.labels[1].replace('T', " ").starts_with("2026-01-05 10:00:01"),
            "{name}: {:?}",
            rows.labels
        );
    }
}

#[test]
fn columns_with_other_names_are_picked_as_the_message_advises() {
    let text = b"n,w,u,v,mode\n7,0.25,1.5,-2,a\n8,-4,3,0,b\n";
    let error = read(text, &for_outputs(), Some(3)).unwrap_err().to_string();
    assert!(error.contains("--columns"), "{error}");
    assert_eq!(
        read(text, &for_outputs().columns(&["u", "v", "w"]), Some(3)).unwrap().values,
        CLEAN
    );
}

#[test]
fn a_log_with_a_row_for_each_signal_is_matched_too() {
    let text = b"fz,0.25,-4\ntime,0.5,1\nspeed,9,9\nfx,1.5,3\nfy,-2,0\n";
    let rows = read(text, &for_outputs().time(true).transpose(true), Some(3)).unwrap();
    assert_eq!((&rows.values[..], rows.labels.join(" ")), (&CLEAN[..], "0.5 1".into()));
}

#[test]
fn other_units_than_the_system_s_get_a_note() {
    let options = ReadOptions::default().outputs(&["lift [N]", "roll [N m]"]);
    let text = Box::new(&b"lift [kN],roll (Nm)\n1,2\n"[..]);
    let notes: Vec<String> =
        RowReader::of_text(text, "file", &options, Some(2)).unwrap().notes().collect();
    assert_eq!(notes, ["file: `lift [kN]` was read as `lift [N]`; units are not converted"]);
}

#[test]
fn an_oscilloscope_s_channels_are_picked_with_no_lines_skipped() {
    let texts = [
        "Model,A1\nSource,CH1,CH2,CH3,CH4\nVertical Scale,1,1,1,1\nTIME,CH1,CH2,CH3,CH4\n0,9,0.25,1.5,-2\n1,9,-4,3,0\n",
        "X,CH1,CH2,CH3,CH4,Start,Increment,\nSequence,Volt,Volt,Volt,Volt,0,1e-3\n0,9,0.25,1.5,-2,,,\n1,9,-4,3,0,,,\n",
        "X,CH1,CH2,CH3,CH4,\nSecond,Volt,Volt,Volt,Volt,\n0,9,0.25,1.5,-2,\n1,9,-4,3,0,\n",
        "CH1V,CH2V,CH3V,CH4V,t0 =-1e-3, tInc = 1e-6,\n9,0.25,1.5,-2,,\n9,-4,3,0,,\n",
    ];
    for text in texts {
        let unit = if text.contains("CH1V") { "V" } else { "" };
        let options = for_outputs().columns(&[3, 4, 2].map(|channel| format!("CH{channel}{unit}")));
        assert_eq!(read(text.as_bytes(), &options, Some(3)).expect(text).values, CLEAN);
        let error = read(text.as_bytes(), &for_outputs(), Some(3)).unwrap_err().to_string();
        assert!(error.ends_with("--columns A,B,…"), "{error}");
    }
}

#[test]
fn no_column_is_read_against_its_name() {
    let cases = [
        ("timestamp,timestamp_sample,xyz[0],xyz[1]", "2 columns of values"),
        ("seq,a,b", "2 columns of values"),
        (
            "torque.x,torque.y,torque.z",
            "column 1 is called `torque.x`, but that is `fx` in the system",
        ),
        ("time,roll,pitch,yaw", "column 1 is called `roll`"),
        ("time,force.x,force.y,temperature", "`temperature` would be read as `fz`"),
        ("time,x,y,z,u,v,w", "6 columns of values"),
        ("time,u,u,v,w", "`u` occurs twice, so rename one"),
        ("time,fx,fx,fy,fz", "`fx` occurs twice, so rename one"),
    ];
    for (header, message) in cases {
        let text = format!("{header}\n{}\n", vec!["5"; header.split(',').count()].join(","));
        let error = read(text.as_bytes(), &for_outputs(), Some(3)).expect_err(header).to_string();
        assert!(error.contains(message), "{error}");
    }
    let twice = read(b"u,u,v,w\n1,2,3,4", &for_outputs().columns(&["u", "v", "w"]), Some(3));
    assert!(twice.unwrap_err().to_string().contains("`u` occurs twice"));
}

#[test]
fn columns_that_are_taken_by_their_place_get_a_note() {
    let notes = |text: &str, outputs: &[&str]| {
        let options = ReadOptions::default().outputs(outputs);
        let reader = RowReader::of_text(Box::new(text.as_bytes()), "file", &options, Some(2));
        reader.expect(text).notes().find(|note| note.contains("by their place"))
    };
    for text in ["id,iq\n5,2", "time,id,iq\n0,1,2", "x,y\n1,2", "{\"id\": 5, \"iq\": 2}"] {
        assert!(
            notes(text, &["lift", "roll"]).is_some_and(|note| note.ends_with("` as `roll`")),
            "{text}"
        );
        assert!(notes(text, &[]).is_some_and(|note| note.ends_with("` as value 2")), "{text}");
    }
    for text in ["1,2", "lift,roll\n1,2", "Fz,Mx\n1,2"] {
        assert_eq!(notes(text, &["lift", "roll"]), None, "{text}");
    }
}
