//! SAS datasets, plain or compressed. The `sas7bdat` crate finds and unpacks the rows; their cells are read here.

use std::ops::ControlFlow;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use encoding_rs::UTF_8;
use sas7bdat::{Dataset, Endianness, IoBackendPreference, OpenOptions};

use super::{Layout, Stored, format_of};
use crate::diagnostic::{Error, Result, plural};
use crate::io::{guarded, unreadable};
use crate::table::stream::ROW_BYTES;
use crate::table::{
    Batch, CHUNK_BYTES, COLUMNS, Column, Format, Header, Options, Progress, Reader, Storage, Table, cut_short,
    malformed,
};

pub(in crate::table) fn is_sas7bdat(start: &[u8]) -> bool {
    start.get(12..).is_some_and(|magic| magic.starts_with(b"\xC2\xEA\x81\x60\xB3\x14\x11\xCF"))
}

pub(in crate::table) fn open(path: &Path, options: &Options) -> Result<Table> {
    let size = std::fs::metadata(path).map_err(|error| unreadable(path, &error))?.len();
    let buffered = OpenOptions::builder().io_backend(IoBackendPreference::Buffered).build();
    let dataset =
        guarded(|| Dataset::open_with(path, buffered)).ok_or_else(|| damaged(path, "its header cannot be decoded"))?;
    let dataset = dataset.map_err(|error| damaged(path, error))?;
    let about = dataset.metadata();
    if about.page_count.saturating_mul(about.page_size.into()) >= size {
        return Err(cut_short(path, &format!("it lacks some of its {}", plural(about.page_count, "page"))));
    }
    COLUMNS.admit(dataset.columns().len() as u64, path)?;
    ROW_BYTES.admit(about.row_len.into(), path)?;
    let filled = |text: &Option<String>| text.as_deref().map(str::trim_end).filter(|it| !it.is_empty()).map(Into::into);
    let (mut columns, mut layout) = (Vec::new(), Layout { row_bytes: about.row_len as usize, fields: Vec::new() });
    for column in dataset.columns() {
        let extent = column.offset as usize..column.offset as usize + column.physical_width as usize;
        let (storage, stored) = match (column.logical_type.is_numeric(), about.endianness) {
            (false, _) => (Storage::Text, Stored::Text),
            (true, Endianness::Little) => (Storage::Number, Stored::LittleEndian),
            (true, Endianness::Big) => (Storage::Number, Stored::BigEndian),
        };
        if extent.end > layout.row_bytes || storage == Storage::Number && !(1..=8).contains(&extent.len()) {
            return Err(damaged(path, format!("variable `{}` has an impossible length", column.name)));
        }
        layout.fields.push((extent, stored));
        columns.push(Column {
            name: column.name.clone(),
            label: filled(&column.label),
            storage: Some(storage),
            width: Some(column.physical_width),
            format: format_of(column.format.as_deref().unwrap_or_default(), column.format_width, column.format_digits),
            ..Column::default()
        });
    }
    if layout.row_bytes == 0 || columns.is_empty() {
        return Err(damaged(path, "it has no variables"));
    }
    // SAS cuts UTF-8 text in the middle of a character, which must not make the whole file unreadable.
    let declared = about.encoding.as_deref().and_then(|name| crate::table::encoding(name).ok());
    let encoding = options.encoding.or(declared.filter(|declared| *declared != UTF_8));
    let (name, label) = (filled(&about.table_name), filled(&about.file_label));
    let header = Header { name, label, ..Header::new(path, Format::Sas7bdat, columns) };
    let rows =
        Rows { path: path.into(), unstarted: Some((dataset, size, Arc::clone(&options.progress))), chunks: None };
    Ok(Table::new(header, rows, encoding).with_decoder(move |batch| {
        layout.decode(batch);
        Ok(())
    }))
}

fn damaged(path: &Path, detail: impl std::fmt::Display) -> Error {
    let hint = "copy it again; a dataset that is encrypted or has a password must be saved without";
    malformed(path, &format!("is cut short, damaged or not a SAS dataset that can be read: {detail}"), hint)
}

/// The crate pushes rows to a callback, so it runs on a thread of its own. An empty chunk marks the end.
struct Rows {
    path: Arc<Path>,
    unstarted: Option<(Dataset, u64, Progress)>,
    chunks: Option<Receiver<Result<Vec<u8>>>>,
}

impl Reader for Rows {
    fn read(&mut self, batch: &mut Batch) -> Result<bool> {
        if let Some((dataset, size, progress)) = self.unstarted.take() {
            let ((sender, receiver), path) = (sync_channel(4), Arc::clone(&self.path));
            let work = move || _ = sender.send(send_rows(&dataset, &path, size, &progress, &sender).map(|()| vec![]));
            std::thread::Builder::new().spawn(work).map_err(|error| unreadable(&self.path, &error))?;
            self.chunks = Some(receiver);
        }
        let Some(chunks) = &self.chunks else { return Ok(false) };
        batch.raw = chunks.recv().map_err(|_| damaged(&self.path, "its pages cannot be decoded"))??;
        self.chunks.take_if(|_| batch.raw.is_empty());
        Ok(!batch.raw.is_empty())
    }
}

fn send_rows(
    dataset: &Dataset,
    path: &Path,
    size: u64,
    progress: &Progress,
    sender: &SyncSender<Result<Vec<u8>>>,
) -> Result<()> {
    let about = dataset.metadata();
    let (mut chunk, mut rows) = (Vec::new(), 0);
    let scanned = dataset.visit_raw_rows(|row| {
        let end = chunk.len() + about.row_len as usize;
        chunk.extend_from_slice(row.bytes);
        chunk.resize(end, 0);
        rows += 1;
        if chunk.len() >= 4 * CHUNK_BYTES {
            let share = chunk.len() as f64 / (about.row_count as f64 * f64::from(about.row_len));
            progress.fetch_add((share * size as f64) as u64, Ordering::Relaxed);
            if sender.send(Ok(std::mem::replace(&mut chunk, Vec::with_capacity(end)))).is_err() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    });
    if !chunk.is_empty() {
        _ = sender.send(Ok(chunk));
    }
    scanned.map_err(|error| damaged(path, error))?;
    match about.row_count.saturating_sub(about.deleted_row_count) {
        stated if rows < stated => Err(cut_short(path, &format!("it holds {rows} of {}", plural(stated, "row")))),
        _ => Ok(()),
    }
}
